import { isIP, SocketAddress } from "node:net";
import { didYouMean, closestTo } from "../base/spelling.js";
import type { Section } from "../config/section.js";

const permissionNames = ["read", "add", "player", "control", "admin"] as const;

export type Permission = (typeof permissionNames)[number];
export type Permissions = ReadonlySet<Permission>;

export interface AccessSettings {
  readonly byDefault: Permissions;
  readonly forLocalSockets: Permissions;
  readonly byHost: ReadonlyMap<string, Permissions>;
  readonly byPassword: ReadonlyMap<string, Permissions>;
  /** The first of them that allows playing, where a client without one may not. */
  readonly passwordToPlay: string | undefined;
}

export function readAccessSettings(config: Section): AccessSettings {
  const byPassword = new Map(config.all("password", parsePassword));
  const byHost = new Map(config.all("host_permissions", parseHost).flat());
  const isOpen = byPassword.size === 0 && byHost.size === 0;
  // Unlike a `password`, this one locks only the administration: phones play on without it.
  const adminPassword = config.text("admin_password");
  if (adminPassword) byPassword.set(adminPassword, new Set(permissionNames));
  const unlocked = permissionNames.filter((name) => isOpen && !(adminPassword && name === "admin"));
  const byDefault = config.parsed("default_permissions", parsePermissions) ?? new Set(unlocked);
  const forLocalSockets = config.parsed("local_permissions", parsePermissions) ?? byDefault;
  const [passwordToPlay] =
    [...byPassword].find(([, granted]) => granted.has("player") && !byDefault.has("player")) ?? [];
  return { byDefault, forLocalSockets, byHost, byPassword, passwordToPlay };
}

/** What a client may do before it gives a password. One on a Unix socket has no address. */
export function permissionsAt(settings: AccessSettings, isLocal: boolean, address: string | undefined): Permissions {
  if (isLocal) return settings.forLocalSockets;
  return settings.byHost.get(plainAddress(address ?? "")) ?? settings.byDefault;
}

/** A socket that takes both kinds shows an IPv4 client as "::ffff:192.168.0.2", and a link-local one with "%eth0". */
function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)|%.*/g, "");
}

function parsePermissions(list: string): Permissions {
  const permissions = new Set<Permission>();
  for (const word of list.split(/[\s,]+/).filter(Boolean)) {
    const permission = permissionNames.find((name) => name === word);
    if (!permission) throw new Error(`"${word}" is not a permission${didYouMean(closestTo(word, permissionNames))}`);
    permissions.add(permission);
  }
  return permissions.has("control") ? permissions.add("player") : permissions;
}

function parsePassword(text: string): [string, Permissions] {
  const at = text.lastIndexOf("@");
  try {
    if (at >= 0) return [text.slice(0, at), parsePermissions(text.slice(at + 1))];
  } catch {
    // What follows the "@" may be part of the password, so it is not repeated.
  }
  throw new Error(`expected PASSWORD@PERMISSIONS, with permissions from ${permissionNames.join(",")}`);
}

function parseHost(text: string): [string, Permissions][] {
  const [, host = "", list] = /^\s*(\S+)\s(.*)$/.exec(text) ?? [];
  if (list === undefined) throw new Error('expected an address and permissions, as in "192.168.0.2 read,add"');
  const addresses = host === "localhost" ? ["127.0.0.1", "::1"] : [host];
  return addresses.map((address) => {
    if (!isIP(address)) throw new Error(`"${host}" is not an IP address`);
    const canonical = new SocketAddress({ address, family: isIP(address) === 6 ? "ipv6" : "ipv4" }).address;
    return [plainAddress(canonical), parsePermissions(list)];
  });
}

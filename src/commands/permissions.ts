import { BlockList, isIP, SocketAddress } from "node:net";
import { plainAddress } from "../base/addresses.js";
import { didYouMean, closestTo } from "../base/spelling.js";
import type { Section } from "../config/section.js";
import { readLineInSettings } from "../decoders/line-in-settings.js";

const permissionNames = ["read", "add", "player", "control", "admin"] as const;

export type Permission = (typeof permissionNames)[number];
export type Permissions = ReadonlySet<Permission>;

export interface AccessSettings {
  readonly byDefault: Permissions;
  readonly forLocalSockets: Permissions;
  /** By address, or by network as ADDRESS/BITS. */
  readonly byHost: ReadonlyMap<string, Permissions>;
  readonly byPassword: ReadonlyMap<string, Permissions>;
  /** The first of them that allows playing, where a client without one may not. */
  readonly passwordToPlay: string | undefined;
  /** Nothing in the configuration limits anybody, so a client's "admin" was not the owner's choice. */
  readonly isUnrestricted: boolean;
  /** The capture device that the configuration names as an input. */
  readonly offeredLineIn: string | undefined;
}

export function readAccessSettings(config: Section): AccessSettings {
  const byPassword = new Map(config.all("password", parsePassword));
  const byHost = new Map(config.all("host_permissions", parseHost).flat());
  const isOpen = byPassword.size === 0 && byHost.size === 0;
  // Unlike a `password`, this one locks only the administration: phones play on without it.
  const adminPassword = config.text("admin_password");
  if (adminPassword) byPassword.set(adminPassword, new Set(permissionNames));
  const unlocked = permissionNames.filter((name) => isOpen && !(adminPassword && name === "admin"));
  const chosenDefault = config.parsed("default_permissions", parsePermissions);
  const byDefault = chosenDefault ?? new Set(unlocked);
  const forLocalSockets = config.parsed("local_permissions", parsePermissions) ?? byDefault;
  const [passwordToPlay] =
    [...byPassword].find(([, granted]) => granted.has("player") && !byDefault.has("player")) ?? [];
  const isUnrestricted = isOpen && !adminPassword && !chosenDefault;
  const offeredLineIn = readLineInSettings(config).namedDevice;
  return { byDefault, forLocalSockets, byHost, byPassword, passwordToPlay, isUnrestricted, offeredLineIn };
}

/** What a client may do before it gives a password. One on a Unix socket has no address. */
export function permissionsAt(settings: AccessSettings, isLocal: boolean, address: string | undefined): Permissions {
  if (isLocal) return settings.forLocalSockets;
  const plain = plainAddress(address ?? "");
  return settings.byHost.get(plain) ?? ofNarrowestNetwork(settings, plain) ?? settings.byDefault;
}

function ofNarrowestNetwork({ byHost }: AccessSettings, address: string): Permissions | undefined {
  const familyOf = (text: string): "ipv4" | "ipv6" => (isIP(text) === 6 ? "ipv6" : "ipv4");
  let best: { bits: number; permissions: Permissions } | undefined;
  for (const [host, permissions] of byHost) {
    const [first = "", bits] = host.split("/");
    if (bits === undefined || isIP(first) !== isIP(address) || Number(bits) < (best?.bits ?? 0)) continue;
    const network = new BlockList();
    network.addSubnet(first, Number(bits), familyOf(first));
    if (network.check(address, familyOf(address))) best = { bits: Number(bits), permissions };
  }
  return best?.permissions;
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
  const [, first = "", bits] = /^(.*)\/(\d+)$/.exec(host) ?? [];
  if (isIP(first) && Number(bits) <= (isIP(first) === 6 ? 128 : 32)) return [[host, parsePermissions(list)]];
  const addresses = host === "localhost" ? ["127.0.0.1", "::1"] : [host];
  return addresses.map((address) => {
    if (!isIP(address)) throw new Error(`"${host}" is not an IP address`);
    const canonical = new SocketAddress({ address, family: isIP(address) === 6 ? "ipv6" : "ipv4" }).address;
    return [plainAddress(canonical), parsePermissions(list)];
  });
}

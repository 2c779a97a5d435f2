import { isIPv4 } from "node:net";
import type { Section } from "../../config/section.js";
import type { ListenAddress } from "../../protocol/settings.js";
import { type EncoderSettings, readEncoderSettings } from "../encoders/settings.js";
import { type PathFormat, parsePathFormat } from "./path-format.js";

const MAX_PORT = 65_535;

/** Without a host, every address of the machine. */
export type ListenPlace =
  { readonly host?: string; readonly port: number; readonly ipv6Only?: boolean } | { readonly path: string };

export interface HttpdSettings {
  readonly places: readonly ListenPlace[];
  readonly encoder: EncoderSettings;
  readonly maxClients: number;
  readonly dscp: number | undefined;
  readonly name: string;
  readonly genre: string | undefined;
  readonly website: string | undefined;
}

export interface RecorderSettings {
  readonly encoder: EncoderSettings;
  /** One file for all that is played, or a file for each song. */
  readonly path: string | PathFormat;
}

export interface ShoutSettings {
  readonly encoder: EncoderSettings;
  readonly protocol: "icecast2" | "shoutcast";
  readonly tls: "never" | "preferred" | "required";
  readonly host: string;
  readonly port: number;
  readonly mount: string;
  readonly user: string;
  readonly password: string;
  readonly timeoutMs: number;
  readonly name: string;
  readonly genre: string | undefined;
  readonly description: string | undefined;
  readonly url: string | undefined;
  readonly isPublic: boolean;
}

export interface SnapcastSettings {
  readonly places: readonly ListenPlace[];
  readonly announced: boolean;
}

/** The hosts that MPD's protocol listens on, with another port. */
function placesBeside(player: readonly ListenAddress[], port: number): ListenPlace[] {
  const hosts = player.flatMap((address) => ("port" in address ? [address.host] : []));
  if (hosts.includes(undefined)) return [{ port }];
  const named = (hosts.length > 0 ? hosts : ["localhost"]).map((host) => (host === "localhost" ? "127.0.0.1" : host));
  // "::" takes IPv4 too, unless IPv4 has addresses of its own.
  const ipv6Only = named.some((host) => isIPv4(host ?? ""));
  return Array.from(new Set(named), (host) => ({ host, port, ipv6Only }));
}

/** Without an address of its own, an output is reached only from where the player is. */
function readPlaces(block: Section, usualPort: number, player: readonly ListenAddress[]): ListenPlace[] {
  const port = block.integer("port", 1, MAX_PORT) ?? usualPort;
  const address = block.text("bind_to_address");
  if (address === undefined) return placesBeside(player, port);
  if (address.startsWith("@")) return [{ path: `\0${address.slice(1)}` }];
  if (/^[/~$]/.test(address)) return [{ path: block.expandPath(address) }];
  return [["any", "*", ""].includes(address) ? { port } : { host: address.replace(/^\[(.*)]$/, "$1"), port }];
}

/** The names of RFC 2474, 2597, 3246 and 8622, or a number. */
function parseDscp(text: string): number {
  const [, selector, assured, drop] = /^(?:CS([0-7])|AF([1-4])([1-3]))$/i.exec(text) ?? [];
  if (selector) return Number(selector) * 8;
  if (assured) return Number(assured) * 8 + Number(drop) * 2;
  if (/^(EF|LE)$/i.test(text)) return /EF/i.test(text) ? 46 : 1;
  if (/^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) < 64) return Number(text);
  throw new Error("expected a class such as CS3, AF41, EF or LE, or a number below 64");
}

export function readHttpdSettings(block: Section, player: readonly ListenAddress[]): HttpdSettings {
  return {
    places: readPlaces(block, 8000, player),
    encoder: readEncoderSettings(block),
    maxClients: block.integer("max_clients", 0) || Infinity,
    dscp: block.parsed("dscp_class", parseDscp),
    name: block.requiredText("name"),
    genre: block.text("genre"),
    website: block.text("website"),
  };
}

export function readRecorderSettings(block: Section): RecorderSettings {
  const path = block.path("path");
  const format = block.parsed("format_path", (text) =>
    parsePathFormat(text.replace(/(?<=^\[*)~(?=\/)/, (home) => block.expandPath(home))),
  );
  if (path !== undefined && format) block.fail("format_path", "set either path or format_path, not both");
  return {
    encoder: readEncoderSettings(block),
    path: path ?? format ?? block.fail(undefined, "a recorder needs a path or a format_path"),
  };
}

const tlsModes = {
  disabled: "never",
  auto: "preferred",
  auto_no_plain: "required",
  rfc2818: "required",
  rfc2817: "required",
} as const;

export function readShoutSettings(block: Section): ShoutSettings {
  const protocol = block.choice("protocol", ["icecast2", "icecast1", "shoutcast"]) ?? "icecast2";
  if (protocol === "icecast1") block.fail("protocol", 'moonlet has no "icecast1"; the nearest is "icecast2"');
  const tls = block.choice("tls", ["disabled", "auto", "auto_no_plain", "rfc2818", "rfc2817"]) ?? "disabled";
  const mount = protocol === "shoutcast" ? (block.text("mount") ?? "") : block.requiredText("mount");
  return {
    encoder: readEncoderSettings(block),
    protocol,
    tls: tlsModes[tls],
    host: block.requiredText("host"),
    port: block.integer("port", 1, MAX_PORT - 1) ?? 8000,
    mount: mount.startsWith("/") ? mount : `/${mount}`,
    user: block.text("user") ?? "source",
    password: block.requiredText("password"),
    timeoutMs: (block.integer("timeout", 1, 3600) ?? 10) * 1000,
    name: block.requiredText("name"),
    genre: block.text("genre"),
    description: block.text("description"),
    url: block.text("url"),
    isPublic: block.boolean("public") ?? false,
  };
}

export function readSnapcastSettings(block: Section, player: readonly ListenAddress[]): SnapcastSettings {
  return { places: readPlaces(block, 1704, player), announced: block.boolean("zeroconf") ?? true };
}

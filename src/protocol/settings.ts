import type { Section } from "../config/section.js";

export interface ClientLimits {
  readonly connections: number;
  readonly timeoutSeconds: number;
  readonly commandListBytes: number;
  /** Replies are streamed, so this bounds only a binary chunk, and the unread replies of a list that others wait for. */
  readonly outputBytes: number;
}

/** A TCP address (every address of the machine if there is no host), or a Unix socket, "@name" if abstract. */
export type ListenAddress = { readonly host?: string; readonly port: number } | { readonly path: string };

export interface ProtocolSettings {
  readonly addresses: readonly ListenAddress[];
  /** A socket that is opened as well, if it can be, when the configuration names no address. */
  readonly userSocket?: string;
  readonly limits: ClientLimits;
}

const MAX_PORT = 65_535;
const MAX_KIB = 256 * 1024;
const MAX_TIMER_SECONDS = 2_000_000;

export function readProtocolSettings(config: Section): ProtocolSettings {
  const port = config.integer("port", 0, MAX_PORT) ?? 6600;
  const addresses = config.all("bind_to_address", (text) => parseAddress(config, text, port));
  const runtimeFolder = addresses.length === 0 && process.env.XDG_RUNTIME_DIR;
  return {
    addresses: addresses.length > 0 ? addresses : [{ port }],
    userSocket: runtimeFolder ? `${runtimeFolder}/mpd/socket` : undefined,
    limits: {
      connections: config.integer("max_connections", 1) ?? 100,
      timeoutSeconds: Math.min(config.integer("connection_timeout", 1) ?? 60, MAX_TIMER_SECONDS),
      commandListBytes: Math.min(config.integer("max_command_list_size", 1) ?? 2048, MAX_KIB) * 1024,
      outputBytes: Math.min(config.integer("max_output_buffer_size", 1) ?? 8192, MAX_KIB) * 1024,
    },
  };
}

function parseAddress(config: Section, text: string, defaultPort: number): ListenAddress {
  if (text.startsWith("@")) return { path: text };
  if (/^[/~$]/.test(text)) return { path: config.expandPath(text) };
  const [, host = text, portText] = /^\[(.*)\](?::(.*))?$/.exec(text) ?? /^([^:]*):([^:]*)$/.exec(text) ?? [];
  const port = portText === undefined ? defaultPort : Number(portText);
  if (!/^\d+$/.test(portText ?? "0") || port > MAX_PORT) throw new Error(`"${portText}" is not a port`);
  return ["any", "*", ""].includes(host) ? { port } : { host, port };
}

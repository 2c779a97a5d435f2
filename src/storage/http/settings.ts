import type { Section } from "../../config/section.js";

export interface HttpSettings {
  /** A URL, with any user and password. Empty for none; undefined to follow the environment. */
  readonly proxy: string | undefined;
  readonly verifyPeer: boolean;
  readonly verifyHost: boolean;
  readonly caFile: string | undefined;
  readonly connectTimeoutMs: number;
  /** A body has stalled when less than `stallBytes` of it arrive in `stallMs`. */
  readonly stallMs: number;
  readonly stallBytes: number;
  /** Undefined for no TCP keep-alive. */
  readonly keepAliveMs: number | undefined;
  readonly verbose: boolean;
}

export const defaultHttpSettings: HttpSettings = {
  proxy: undefined,
  verifyPeer: true,
  verifyHost: true,
  caFile: undefined,
  connectTimeoutMs: 10_000,
  stallMs: 10_000,
  stallBytes: 1,
  keepAliveMs: undefined,
  verbose: false,
};

const DAY_SECONDS = 86_400;

/** Reads an `input` block whose plugin is "curl". */
export function readHttpSettings(block: Section): HttpSettings {
  const seconds = (name: string, usual: number): number => block.integer(name, 0, DAY_SECONDS) ?? usual;
  const stallSeconds = seconds("low_speed_time", 0) || defaultHttpSettings.stallMs / 1000;
  const keepAliveSeconds = seconds("tcp_keepidle", 60);
  if (block.text("tcp_keepintvl") !== undefined) block.warn("tcp_keepintvl", "probes are sent every second");
  return {
    proxy: readProxy(block),
    verifyPeer: block.boolean("verify_peer") ?? true,
    verifyHost: block.boolean("verify_host") ?? true,
    caFile: block.path("cacert"),
    connectTimeoutMs: (seconds("connect_timeout", defaultHttpSettings.connectTimeoutMs / 1000) || 300) * 1000,
    stallMs: stallSeconds * 1000,
    stallBytes: Math.max(1, (block.integer("low_speed_limit", 0) ?? 0) * stallSeconds),
    keepAliveMs: block.boolean("tcp_keepalive") ? keepAliveSeconds * 1000 : undefined,
    verbose: block.boolean("verbose") ?? false,
  };
}

export function parseProxy(text: string): URL {
  const written = text.includes("://") ? text : `http://${text}`;
  if (!URL.canParse(written) || !/^https?:/i.test(written))
    throw new Error("a proxy must be written as [http://]host:port or https://host:port");
  return new URL(written);
}

function readProxy(block: Section): string | undefined {
  const proxy = block.parsed("proxy", (text) => (text === "" ? "" : parseProxy(text)));
  const user = block.text("proxy_user");
  const password = block.text("proxy_password");
  if (!proxy) return proxy;
  if (user !== undefined) proxy.username = encodeURIComponent(user);
  if (password !== undefined) proxy.password = encodeURIComponent(password);
  return proxy.href;
}

import { resolve } from "node:path";
import { bytesOfText, textOfBytes } from "../base/name-bytes.js";

export interface Credentials {
  readonly user: string | undefined;
  readonly password: string | undefined;
}

export interface LocalLocation {
  readonly kind: "local";
  readonly url: string;
}

export interface RemoteLocation extends Credentials {
  /** If set, a connection that has been idle this long is closed. */
  readonly idleSeconds?: number;
  readonly kind: "nfs" | "smb" | "http" | "https";
  /** As it was written, less the user, password, options and last slash. */
  readonly url: string;
  /** A name or an address, without brackets. */
  readonly host: string;
  readonly port: number | undefined;
  /** Without escapes; starts with a slash, and ends with one only at the root. */
  readonly path: string;
  /** What followed the "?". */
  readonly options: Readonly<Record<string, string>>;
}

/** Where a tree of files is. Plain data, so that it can be sent to another process. */
export type StorageLocation = LocalLocation | RemoteLocation;

const remoteKinds = ["nfs", "smb", "http", "https"] as const;

/** Only these make a "?" the start of options, so that a name may hold one. */
const OPTIONS = /\?((?:version|uid|gid|nfsport|mountport)=[\w-]*(?:&[\w-]+=[\w-]*)*)$/;
const OPTION_VALUES: Readonly<Record<string, readonly [RegExp, string]>> = {
  version: [/^[34]$/, "3 or 4"],
  uid: [/^\d{1,9}$/, "a number"],
  gid: [/^\d{1,9}$/, "a number"],
  nfsport: [/^\d{1,5}$/, "a port number"],
  mountport: [/^\d{1,5}$/, "a port number"],
};

/** The scheme of a URL in lower case, or undefined for a path. */
export function schemeOf(uri: string): string | undefined {
  return /^([a-z][a-z\d+.-]*):\/\//i.exec(uri)?.[1]?.toLowerCase();
}

/** Undoes percent escapes, and leaves alone a "%" that is not one. */
export function unescapeUrlPart(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

export function escapePath(path: string): string {
  const escape = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  return bytesOfText(path)
    .toString("latin1")
    .replace(/[^\w/.!~*'()-]/g, escape);
}

/** For a name from a server, whose escapes need not be UTF-8. */
export function unescapeName(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => textOfBytes(Buffer.from(escapes.replaceAll("%", ""), "hex")));
}

export function pathOfFileUrl(url: string): string {
  return unescapeUrlPart(url.replace(/^file:\/\/(localhost(?=\/))?/i, ""));
}

/** Reads an absolute path or a URL. An error never repeats the text, which may hold a password. */
export function parseLocation(text: string): StorageLocation {
  const scheme = schemeOf(text);
  if (scheme === undefined || scheme === "file") {
    const path = scheme ? pathOfFileUrl(text) : text;
    if (!path.startsWith("/")) throw new Error("expected an absolute path or a URL such as nfs://server/music");
    return { kind: "local", url: resolve(path) };
  }
  const kind = remoteKinds.find((known) => known === scheme);
  if (!kind)
    throw new Error(`${scheme}:// is not a kind of storage; use a folder, nfs://, smb://, http:// or https://`);

  const query = OPTIONS.exec(text);
  const rest = text.slice(kind.length + 3, query?.index);
  const parts = /^(?:([^/]*)@)?(\[[\da-f:.]+\]|[^\s/:@?#[\]]+)(?::(\d{0,5}))?(\/.*)?$/i.exec(rest);
  if (!parts || Number(parts[3] ?? 0) > 65535) {
    throw new Error(`expected ${kind}://[user:password@]server[:port]/path; in a password, write "/" as %2F`);
  }
  const [, userInfo, host = "", port, writtenPath = ""] = parts;
  const [user, ...password] = userInfo?.split(":") ?? [];
  const escapedPath = writtenPath.replace(/\/+/g, "/").replace(/\/$/, "");
  const path = unescapeUrlPart(escapedPath) || "/";
  if (path.includes("\0")) throw new Error("a path cannot hold a null character");
  return {
    kind,
    url: `${kind}://${host}${port ? `:${port}` : ""}${escapedPath}`,
    host: host.replace(/^\[|\]$/g, ""),
    port: port ? Number(port) : undefined,
    path,
    user: user ? unescapeUrlPart(user) : undefined,
    password: password.length > 0 ? unescapeUrlPart(password.join(":")) : undefined,
    options: parseOptions(query?.[1]),
  };
}

function parseOptions(query: string | undefined): Record<string, string> {
  const options: Record<string, string> = {};
  for (const pair of query?.split("&") ?? []) {
    const [name = "", value = ""] = pair.split("=");
    // The rest of libnfs's options tune what moonlet does itself, such as reading ahead and reconnecting.
    if (!Object.hasOwn(OPTION_VALUES, name)) continue;
    const [pattern, expected] = OPTION_VALUES[name] ?? [];
    if (!pattern?.test(value)) throw new Error(`the option "${name}" must be ${expected}`);
    options[name] = value;
  }
  return options;
}

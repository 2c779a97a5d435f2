// Shares and files as an owner would name them.

interface SharePlace {
  /** "NFS" or "SMB"; empty, as is `host`, for a folder of the player's own. */
  readonly protocol: string;
  readonly host: string;
  readonly path: string;
  /** The last folder. */
  readonly name: string;
}

export function placeOf(share: string): SharePlace {
  const [, scheme = "", host = "", escaped = share] = /^(\w+):\/\/([^/?]*)([^?]*)/.exec(share) ?? [];
  const path = new URLSearchParams(`path=${escaped.replace(/[+&]/g, encodeURIComponent)}`).get("path") || "/";
  return { protocol: scheme.toUpperCase(), host, path, name: path.split("/").at(-1) || host };
}

export function shareInWords(share: string): string {
  const { host, name, path } = placeOf(share);
  return host ? `“${name}” on ${host}` : `“${path}”`;
}

export const fileNameOf = (uri: string): string => `“${uri.split("/").at(-1)}”`;

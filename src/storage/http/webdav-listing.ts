import { Parser } from "htmlparser2";
import { unescapeUrlPart } from "../location.js";
import type { FileInfo } from "../storage.js";

export const PROPERTIES_WANTED =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/><getlastmodified/></prop></propfind>';

export interface DavResource extends FileInfo {
  /** The names on the way from the server's root, without escapes. */
  readonly names: readonly string[];
}

/** Reads the answer to PROPFIND (RFC 4918, 13). Servers choose their own prefixes, so elements go by local name. */
export function parseMultistatus(xml: string): DavResource[] {
  const resources: DavResource[] = [];
  const localName = (name: string): string => name.slice(name.indexOf(":") + 1);
  let fields = new Map<string, string>();
  let text = "";
  const handlers = {
    onopentag(name: string): void {
      if (localName(name) === "response") fields = new Map();
      text = "";
    },
    ontext: (more: string): void => void (text += more),
    onclosetag(name: string): void {
      if (localName(name) === "response") resources.push(resourceOf(fields));
      else if (!fields.get(localName(name))) fields.set(localName(name), text.trim());
      text = "";
    },
  };
  new Parser(handlers, { xmlMode: true }).end(xml);
  return resources;
}

function resourceOf(fields: ReadonlyMap<string, string>): DavResource {
  const path = (fields.get("href") ?? "").replace(/^https?:\/\/[^/]*/i, "");
  return {
    names: path.split("/").filter(Boolean).map(unescapeUrlPart),
    kind: fields.has("collection") ? "directory" : "file",
    size: Number(fields.get("getcontentlength")) || 0,
    modifiedMs: Date.parse(fields.get("getlastmodified") ?? "") || 0,
  };
}

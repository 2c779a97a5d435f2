import { unescapeName } from "../location.js";
import type { FileInfo } from "../storage.js";
import { xmlWalker, type XmlElement, textOf, elementsNamed } from "../../base/xml.js";

export const PROPERTIES_WANTED =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/><getlastmodified/></prop></propfind>';

export interface DavResource extends FileInfo {
  /** The names on the way from the server's root, without escapes. */
  readonly names: readonly string[];
}

/** Reads the answer to PROPFIND (RFC 4918, 13). */
export function parseMultistatus(xml: string): DavResource[] {
  const resources: DavResource[] = [];
  xmlWalker(
    (name) => name === "response",
    (response) => resources.push(resourceOf(response)),
  ).end(xml);
  return resources;
}

function resourceOf(response: XmlElement): DavResource {
  const path = textOf(response, "href").replace(/^https?:\/\/[^/]*/i, "");
  return {
    names: path.split("/").filter(Boolean).map(unescapeName),
    kind: elementsNamed(response, "collection").length > 0 ? "directory" : "file",
    size: Number(textOf(response, "getcontentlength")) || 0,
    modifiedMs: Date.parse(textOf(response, "getlastmodified")) || 0,
  };
}

import { StringDecoder } from "node:string_decoder";
import { Mutex, Pacer } from "../../base/concurrency.js";
import { detached } from "../../base/text.js";
import { xmlWalker, type XmlElement, textOf, elementsNamed } from "../../base/xml.js";
import { unescapeName } from "../location.js";
import { type FileInfo, StorageError } from "../storage.js";
import type { HttpResponse } from "./response.js";

export const PROPERTIES_WANTED =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/><getlastmodified/></prop></propfind>';

const MOST_BYTES = 64 * 1024 * 1024;
/** Some thousand entries. Past this, listings take turns. */
const SHORT_BYTES = 1024 * 1024;
const SLICE_BYTES = 16 * 1024;
const longListings = new Mutex();

export interface DavResource extends FileInfo {
  /** The last of the names on the way from the server's root, without escapes. */
  readonly name: string | undefined;
  /** How many of those there are. */
  readonly depth: number;
}

/** Reads the answer to PROPFIND (RFC 4918, 13) as it arrives. */
export async function readMultistatus(response: HttpResponse): Promise<DavResource[]> {
  const resources: DavResource[] = [];
  const parser = xmlWalker(
    (name) => name === "response",
    (element) => resources.push(resourceOf(element)),
  );
  const decoder = new StringDecoder();
  const pacer = new Pacer();
  let bytes = 0;
  const endsWithin = async (mostBytes: number): Promise<boolean> => {
    while (bytes <= mostBytes) {
      const part = await response.take(SLICE_BYTES);
      if (part.length === 0) return true;
      bytes += part.length;
      parser.write(decoder.write(part));
      if (pacer.due) await pacer.rest();
    }
    return false;
  };
  const hasEnded = (await endsWithin(SHORT_BYTES)) || (await longListings.run(() => endsWithin(MOST_BYTES)));
  if (!hasEnded) throw new StorageError("failed", `${response.name}: the answer is larger than ${MOST_BYTES >> 20} MB`);
  parser.end(decoder.end());
  return resources;
}

function resourceOf(response: XmlElement): DavResource {
  const path = textOf(response, "href").replace(/^https?:\/\/[^/]*/i, "");
  const names = path.split("/").filter(Boolean);
  const name = names.at(-1);
  return {
    name: name && detached(unescapeName(name)),
    depth: names.length,
    kind: elementsNamed(response, "collection").length > 0 ? "directory" : "file",
    size: Number(textOf(response, "getcontentlength")) || 0,
    modifiedMs: Date.parse(textOf(response, "getlastmodified")) || 0,
  };
}

import type { TagPair } from "../song/tags.js";
import type { Source } from "../storage/source.js";
import { ByteReader, hasMark } from "./byte-reader.js";
import { ID3_HEADER_BYTES, id3v2Bytes } from "./containers/id3-header.js";

/** The formats that moonlet reads itself, in whole or in part. */
export type Kind = "flac" | "wav" | "aiff" | "dsf" | "dff" | "ogg" | "wavpack" | "musepack" | "mpeg" | "other";

export interface SongFile {
  readonly reader: ByteReader;
  readonly kind: Kind;
  /** Where the format's own bytes begin, after any ID3v2 tags. */
  readonly start: number;
  /** Where the source cannot seek: its comments about loudness, which cannot be read from `reader` later. */
  readonly streamComments?: () => Promise<readonly TagPair[]>;
}

const HEAD_BYTES = 16;
const MAX_LEADING_TAGS = 16;

/** In lower case, without the dot, and without a URL's query. */
export function suffixOf(name: string): string {
  const path = /^https?:/i.test(name) ? name.replace(/[?#].*/s, "") : name;
  return /\.([^./]+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
}

function kindOf(head: Uint8Array): Kind | undefined {
  if (hasMark(head, "fLaC")) return "flac";
  if (["RIFF", "RF64", "BW64"].some((mark) => hasMark(head, mark)) && hasMark(head, "WAVE", 8)) return "wav";
  if (hasMark(head, "FORM") && (hasMark(head, "AIFF", 8) || hasMark(head, "AIFC", 8))) return "aiff";
  if (hasMark(head, "DSD \x1c")) return "dsf";
  if (hasMark(head, "FRM8")) return "dff";
  if (hasMark(head, "OggS")) return "ogg";
  if (hasMark(head, "wvpk")) return "wavpack";
  if (hasMark(head, "MPCK")) return "musepack";
  return hasMark(head, "ftyp", 4) ? "other" : undefined;
}

/** Goes by content. Only MPEG audio, which may begin with anything, is also taken by its suffix. */
export async function identify(source: Source): Promise<SongFile> {
  const reader = new ByteReader(source);
  let start = 0;
  let head = await reader.view(0, HEAD_BYTES);
  if (head.length === 0) throw new Error("the file is empty");
  for (let tags = 0; tags < MAX_LEADING_TAGS && head.length >= ID3_HEADER_BYTES && hasMark(head, "ID3"); tags++) {
    start += id3v2Bytes(head);
    head = await reader.view(start, HEAD_BYTES);
  }
  return { reader, start, kind: kindOf(head) ?? (/^mp[123]$/.test(suffixOf(source.name)) ? "mpeg" : "other") };
}

import type { TagPair } from "../../song/tags.js";
import type { Source } from "../../storage/source.js";
import { readMetadata } from "./read-metadata.js";

export interface SongInfo {
  /** By MPD's names, in MPD's order, and free of control characters. */
  readonly tags: TagPair[];
  readonly durationMs?: number;
  /** As MPD's database would show it, which is not always what a decoder gives. */
  readonly format?: string;
  /** A CUESHEET tag, or FLAC's block as the text of a CUE sheet. */
  readonly cueSheet?: string;
  readonly tunes?: number;
}

/** Rejects if the source is not a song. */
export async function readSongInfo(source: Source): Promise<SongInfo> {
  const { tags, durationMs, format, cueSheet, tunes } = await readMetadata(source, "song");
  return { tags, durationMs, format, cueSheet, ...(tunes && { tunes }) };
}

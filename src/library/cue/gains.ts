import type { Song } from "../../song/song.js";
import { nameOf, parseTrackUri } from "../../song/uri.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { readLocatedTracks } from "./located-tracks.js";

/** Less than half of a CUE frame. */
const SAME_START_SECONDS = 0.005;

/**
 * The replay gain that a CUE sheet states for a part of a file, by lower-case name. A track that was loaded from a sheet
 * as a playlist no longer names it, so the sheet is looked for under the file's name.
 */
export async function cueGainsOf(song: Song, files: MusicFiles): Promise<[name: string, value: string][]> {
  const fileUri = song.realUri ?? song.uri;
  const place = parseTrackUri(song.uri);
  const sheetUri = place?.sheetUri ?? fileUri.replace(/(\.\w+)?$/, ".cue");
  const tracks = await readLocatedTracks(files, sheetUri, [nameOf(fileUri)]);
  const start = song.range?.start ?? 0;
  const track = place
    ? tracks[place.index]
    : tracks.find((it) => it.realUri === fileUri && Math.abs(it.start - start) < SAME_START_SECONDS);
  return Object.entries(track?.gains ?? {});
}

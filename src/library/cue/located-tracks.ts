import { posix } from "node:path";
import { decodeText } from "../../base/text.js";
import { isSafeUri, nameOf, parentOf } from "../../song/uri.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { readSmallFile } from "../../storage/small-files.js";
import { resolveCueFiles } from "./files.js";
import { type CueTrack, MAX_CUE_SHEET_BYTES, parseCueSheet } from "./sheet.js";

export interface LocatedTrack extends CueTrack {
  /** Undefined if the file is missing, or would lie outside the music directory. */
  readonly realUri: string | undefined;
}

/** The tracks of a sheet in the music directory. `names` are those in the sheet's folder. */
export async function readLocatedTracks(
  storage: MusicFiles,
  sheetUri: string,
  names: readonly string[],
): Promise<LocatedTrack[]> {
  const bytes = await readSmallFile(storage, sheetUri, MAX_CUE_SHEET_BYTES);
  const { tracks } = parseCueSheet(decodeText(bytes, storage.settings.textCharset));
  const files = resolveCueFiles(tracks, nameOf(sheetUri), names);
  return tracks.map((track) => {
    const file = files.get(track.file);
    const uri = file === undefined ? "" : posix.join(parentOf(sheetUri), file);
    return { ...track, realUri: isSafeUri(uri) ? uri : undefined };
  });
}

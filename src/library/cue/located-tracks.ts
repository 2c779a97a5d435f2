import { posix } from "node:path";
import { isSafeUri, nameOf, parentOf } from "../../song/uri.js";
import { readTextFile } from "../../storage/small-files.js";
import type { Storage } from "../../storage/storage.js";
import { resolveCueFiles } from "./files.js";
import { type CueTrack, MAX_CUE_SHEET_BYTES, parseCueSheet } from "./sheet.js";

export interface LocatedTrack extends CueTrack {
  /** Undefined if the file is missing, or would lie outside the music directory. */
  readonly realUri: string | undefined;
}

/** The tracks of a sheet in the music directory. `names` are those in the sheet's folder. */
export async function readLocatedTracks(
  storage: Storage,
  sheetUri: string,
  names: readonly string[],
): Promise<LocatedTrack[]> {
  const { tracks } = parseCueSheet(await readTextFile(storage, sheetUri, MAX_CUE_SHEET_BYTES));
  const files = resolveCueFiles(tracks, nameOf(sheetUri), names);
  return tracks.map((track) => {
    const file = files.get(track.file);
    const uri = file === undefined ? "" : posix.join(parentOf(sheetUri), file);
    return { ...track, realUri: isSafeUri(uri) ? uri : undefined };
  });
}

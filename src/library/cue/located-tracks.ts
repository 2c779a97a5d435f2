import { posix } from "node:path";
import { isSafeUri, nameOf, parentOf } from "../../song/uri.js";
import { readSmallFile } from "../../storage/small-files.js";
import { resolveCueFile, resolveCueFiles } from "./files.js";
import { type CueTrack, MAX_CUE_SHEET_BYTES, parseCueSheet } from "./sheet.js";
import { readingsOf } from "../../base/charsets.js";
import type { MusicFiles } from "../../storage/music-files.js";

export interface LocatedTrack extends CueTrack {
  /** Undefined if the file is missing, or would lie outside the music directory. */
  readonly realUri: string | undefined;
}

/** A sheet in a legacy code page is read in the one that names the most files that are there. */
export async function decodeCueSheet(
  bytes: Buffer,
  names: readonly string[],
  charset: string | undefined,
): Promise<string> {
  const readings = await readingsOf(bytes, charset);
  if (readings.length === 1) return readings[0];
  const found = (text: string): number =>
    new Set(parseCueSheet(text).tracks.flatMap(({ file }) => resolveCueFile(file, undefined, names) ?? [])).size;
  const scores = readings.map(found);
  return readings[scores.indexOf(Math.max(...scores))] ?? "";
}

/** The tracks of a sheet in the music directory. `names` are those in the sheet's folder. */
export async function readLocatedTracks(
  storage: MusicFiles,
  sheetUri: string,
  names: readonly string[],
): Promise<LocatedTrack[]> {
  const bytes = Buffer.from(await readSmallFile(storage, sheetUri, MAX_CUE_SHEET_BYTES));
  const { tracks } = parseCueSheet(await decodeCueSheet(bytes, names, storage.settings.textCharset));
  const files = resolveCueFiles(tracks, nameOf(sheetUri), names);
  return tracks.map((track) => {
    const file = files.get(track.file);
    const uri = file === undefined ? "" : posix.join(parentOf(sheetUri), file);
    return { ...track, realUri: isSafeUri(uri) ? uri : undefined };
  });
}

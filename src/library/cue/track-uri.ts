import type { Song } from "../song.js";

/** A CUE sheet shows as a directory of tracks. `index` counts from 0. */
export function trackUri(sheetUri: string, index: number): string {
  return `${sheetUri}/track${String(index + 1).padStart(4, "0")}`;
}

export function parseTrackUri(uri: string): { sheetUri: string; index: number } | undefined {
  const [, sheetUri, number] = /^(.+\.cue)\/track(\d{4})$/is.exec(uri) ?? [];
  return sheetUri === undefined ? undefined : { sheetUri, index: Number(number) - 1 };
}

/** Whether it is a CUE track that does not know its file yet. */
export function isUnlocated(song: Song): boolean {
  return song.realUri === undefined && parseTrackUri(song.uri) !== undefined;
}

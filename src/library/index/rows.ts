import { type Entry, isSong, type Song } from "../../song/song.js";

export const SONG = 0;
/** The file that holds a CUE sheet's tracks: it can be named, but is not listed or found. */
export const HIDDEN_SONG = 1;
export const PLAYLIST = 2;
export const DIRECTORY = 3;

type Columns = [
  kind: number,
  uri: string,
  modified: number | null,
  tags: string | null,
  durationMs: number | null,
  format: string | null,
  added: number | null,
  rangeStart: number | null,
  rangeEnd: number | null,
  realUri: string | null,
  /** What tells a scan that the file has not changed. */
  fileStamp: string | null,
];

export type Row = readonly [...Columns, id?: number];
export type StoredRow = readonly [...Columns, id: number];

export const KIND = 0;
export const URI = 1;
export const TAGS = 3;
export const DURATION_MS = 4;
export const FILE_STAMP = 10;
export const ID = 11;

export const COLUMNS =
  "kind, uri, modified, tags, duration_ms, format, added, range_start, range_end, real_uri, file_stamp";
export const SELECT_ROWS = `SELECT ${COLUMNS}, id FROM entry`;

export function rowOf(entry: Entry, fileStamp: string | null = null, hidden = false): Row {
  const { uri, modified = null } = entry;
  if (!isSong(entry)) {
    const kind = entry.kind === "directory" ? DIRECTORY : PLAYLIST;
    return [kind, uri, modified, null, null, null, null, null, null, null, fileStamp];
  }
  const { tags, durationMs = null, format = null, added = null, range, realUri = null } = entry;
  const kind = hidden ? HIDDEN_SONG : SONG;
  return [
    kind,
    uri,
    modified,
    tags,
    durationMs,
    format,
    added,
    range?.start ?? null,
    range?.end ?? null,
    realUri,
    fileStamp,
  ];
}

/** Songs in a row mostly have one format, and then share its string. */
let lastFormat: string | null = null;

export function songOf(row: Row): Song {
  // Taking an array apart by a pattern runs an iterator, which is slow until V8 has optimised the function.
  const { 1: uri, 2: modified, 3: tags, 4: durationMs, 5: format, 6: added, 7: start, 8: end, 9: realUri } = row;
  if (format !== lastFormat) lastFormat = format;
  const song = {
    uri,
    tags: tags ?? "",
    durationMs: durationMs ?? undefined,
    format: lastFormat ?? undefined,
    modified: modified ?? undefined,
    added: added ?? undefined,
  };
  return start === null ? song : { ...song, range: { start, end: end ?? undefined }, realUri: realUri ?? undefined };
}

export function entryOf(row: Row): Entry {
  const { 0: kind, 1: uri, 2: modified } = row;
  if (kind <= HIDDEN_SONG) return songOf(row);
  return { kind: kind === DIRECTORY ? "directory" : "playlist", uri, modified: modified ?? undefined };
}

export function sameContent(a: Row, b: Row): boolean {
  for (let column = 0; column < ID; column++) if (a[column] !== b[column]) return false;
  return true;
}

import { pairsOf } from "../../mpd-client/replies.js";
import type { Container, Entry, SongRange } from "../../song/song.js";
import { tagNames } from "../../song/tags.js";
import type { LibraryStats } from "../catalog/catalog.js";

/** A song's tags are adjacent lines, so they are cut from the text in one piece. */
const tagRun = new RegExp(`(?:(?:${tagNames.join("|")}): [^\\n]+\\n){1,256}`, "y");

export function statsOf(text: string): LibraryStats {
  const values = new Map(pairsOf(text));
  const number = (name: string): number => Number(values.get(name)) || 0;
  const counts = { artists: number("artists"), albums: number("albums"), songs: number("songs") };
  return { ...counts, playtimeSeconds: number("db_playtime"), updated: number("db_update") || undefined };
}

interface EntryDraft {
  kind?: Container["kind"];
  uri: string;
  tags: string;
  durationMs?: number;
  format?: string;
  modified?: number;
  added?: number;
  range?: SongRange;
}

const finite = (number: number): number | undefined => (Number.isFinite(number) ? number : undefined);

const secondsOf = (isoTime: string): number | undefined => finite(Date.parse(isoTime) / 1000);

function rangeOf(text: string): SongRange {
  const [start = NaN, end = NaN] = text.split("-").map(parseFloat);
  return { start: finite(start) ?? 0, end: finite(end) };
}

function setField(draft: EntryDraft, name: string, value: string): void {
  if (name === "Last-Modified") draft.modified = secondsOf(value);
  else if (name === "Format") draft.format = value;
  else if (name === "duration") draft.durationMs = finite(Math.round(Number(value) * 1000));
  else if (name === "Time") draft.durationMs ??= finite(Number(value) * 1000);
  else if (name === "Added") draft.added = secondsOf(value);
  else if (name === "Range") draft.range = rangeOf(value);
}

/** Each is read only when it is asked for. */
export type Entries = Generator<Entry, undefined, undefined>;

/** The songs, directories and playlists of a reply. Tags that moonlet does not know are dropped. */
export function* entriesOf(parts: Iterable<string>): Entries {
  let draft: EntryDraft | undefined;
  for (const part of parts) {
    let next = 0;
    for (let end = part.indexOf("\n"); end >= 0; end = part.indexOf("\n", next)) {
      const start = next;
      next = end + 1;
      tagRun.lastIndex = start;
      if (tagRun.test(part)) {
        if (draft) draft.tags += part.slice(start, tagRun.lastIndex);
        next = tagRun.lastIndex;
        continue;
      }
      const colon = part.indexOf(": ", start);
      if (colon < 0 || colon > end) continue;
      const name = part.slice(start, colon);
      const value = part.slice(colon + 2, end);
      if (name === "file" || name === "directory" || name === "playlist") {
        if (draft) yield draft;
        draft = name === "file" ? { uri: value, tags: "" } : { kind: name, uri: value, tags: "" };
      } else if (draft) setField(draft, name, value);
    }
  }
  if (draft) yield draft;
}

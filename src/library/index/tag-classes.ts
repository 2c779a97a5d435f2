import type { TagName } from "../../song/tags.js";
import { foldLoosely } from "../filter/fold.js";

// Both lists are part of the index's format.

/** Tags that differ from song to song. The rest are shared, and stored once for each cohort. */
const ownTags: ReadonlySet<string> = new Set<TagName>([
  "Title",
  "TitleSort",
  "Track",
  "Name",
  "Movement",
  "MovementNumber",
  "Comment",
  "MUSICBRAINZ_TRACKID",
  "MUSICBRAINZ_RELEASETRACKID",
  "MUSICBRAINZ_WORKID",
]);

const ownLine = new RegExp(`(?:${[...ownTags].join("|")}): `, "y");

/** What clients browse by, outermost group first. `cohort_value` holds these lists sorted, by their position here. */
export const browseLists: readonly (readonly TagName[])[] = [
  ["Artist"],
  ["Album"],
  ["AlbumArtist"],
  ["Genre"],
  ["Date"],
  ["Artist", "Album"],
  ["AlbumArtist", "Album"],
];

/** The number of the browse list of these tags, or -1. */
export function browseListOf(...tags: readonly string[]): number {
  return browseLists.findIndex((list) => list.length === tags.length && list.every((tag, at) => tag === tags[at]));
}

export function isShared(subject: TagName | "any" | "file"): boolean {
  return subject !== "any" && subject !== "file" && !ownTags.has(subject);
}

/** Parts `Song.tags` in two: the lines of the shared tags, and the `searchText` of the others. */
export function splitTags(tags: string): { ownText: string; shared: string } {
  let own = "";
  let shared = "";
  let sharedStart = 0;
  let start = 0;
  let end = tags.indexOf("\n") + 1;
  while (end > 0) {
    ownLine.lastIndex = start;
    if (ownLine.test(tags)) {
      own += tags.slice(ownLine.lastIndex, end);
      shared += tags.slice(sharedStart, start);
      sharedStart = end;
    }
    start = end;
    end = tags.indexOf("\n", start) + 1;
  }
  return { ownText: foldLoosely(own), shared: shared + tags.slice(sharedStart) };
}

/** The values alone, as the trigram tables take them. */
export function searchText(tags: string): string {
  return foldLoosely(`\n${tags}`.replace(/\n\w+: /g, "\n"));
}

const MOST_TRIGRAMS = 16;

/** A query for rows that may hold `value`, in any case. Undefined if the value is too short to have a trigram. */
export function trigramQuery(value: string): string | undefined {
  const characters = [...foldLoosely(value)];
  if (characters.length < 3) return undefined;
  // Trigrams that only just cover the text narrow the rows down almost as well as all do, for a third of the reading.
  const step = Math.max(3, Math.ceil(characters.length / MOST_TRIGRAMS));
  const trigrams = new Set([characters.slice(0, 3).join("")]);
  for (let end = characters.length; end > 3; end -= step) trigrams.add(characters.slice(end - 3, end).join(""));
  return Array.from(trigrams, (trigram) => `"${trigram.replaceAll('"', '""')}"`).join(" ");
}

import { foldLoosely } from "../filter/fold.js";
import type { TagName } from "../tags.js";

// Both lists are part of the index's format.

/** Tags that differ from song to song. The rest are shared, and kept once for each cohort. */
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

/** The shared tags that clients browse by. `cohort_value` holds their values, fallbacks applied, by position here. */
export const browsedTags: readonly TagName[] = [
  "Artist",
  "Album",
  "AlbumArtist",
  "Genre",
  "Date",
  "Composer",
  "ArtistSort",
  "AlbumArtistSort",
];

export function isShared(subject: TagName | "any" | "file"): boolean {
  return subject !== "any" && subject !== "file" && !ownTags.has(subject);
}

/** Parts `Song.tags` in two. */
export function splitTags(tags: string): { own: string; shared: string } {
  let own = "";
  let shared = "";
  for (let start = 0, end; (end = tags.indexOf("\n", start) + 1) > 0; start = end) {
    if (ownTags.has(tags.slice(start, tags.indexOf(":", start)))) own += tags.slice(start, end);
    else shared += tags.slice(start, end);
  }
  return { own, shared };
}

/** The values alone, as the trigram tables take them. */
export function searchText(tags: string): string {
  return foldLoosely(tags.replace(/(?<![^\n])\w+: /g, ""));
}

const MOST_TRIGRAMS = 16;

/** A query for rows that may hold `value`, in any case. Undefined if the value is too short to have a trigram. */
export function trigramQuery(value: string): string | undefined {
  const characters = [...foldLoosely(value)];
  const step = Math.ceil(characters.length / MOST_TRIGRAMS);
  const trigrams = new Set<string>();
  for (let end = characters.length; end >= 3; end -= step) trigrams.add(characters.slice(end - 3, end).join(""));
  return Array.from(trigrams, (trigram) => `"${trigram.replaceAll('"', '""')}"`).join(" ") || undefined;
}

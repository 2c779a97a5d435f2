/** Every tag, in the order of `tagtypes`. */
export const tagNames = [
  "Artist",
  "ArtistSort",
  "Album",
  "AlbumSort",
  "AlbumArtist",
  "AlbumArtistSort",
  "Title",
  "TitleSort",
  "Track",
  "Name",
  "Genre",
  "Mood",
  "Date",
  "OriginalDate",
  "Composer",
  "ComposerSort",
  "Performer",
  "Conductor",
  "Work",
  "Movement",
  "MovementNumber",
  "ShowMovement",
  "Ensemble",
  "Location",
  "Grouping",
  "Comment",
  "Disc",
  "DiscSubtitle",
  "Label",
  "MUSICBRAINZ_ARTISTID",
  "MUSICBRAINZ_ALBUMID",
  "MUSICBRAINZ_ALBUMARTISTID",
  "MUSICBRAINZ_TRACKID",
  "MUSICBRAINZ_RELEASETRACKID",
  "MUSICBRAINZ_WORKID",
  "MUSICBRAINZ_RELEASEGROUPID",
] as const;

export type TagName = (typeof tagNames)[number];
export type TagPair = readonly [name: string, value: string];

export const MAX_TAG_LENGTH = 16_384;
export const MAX_TAGS_PER_SONG = 1024;

const byLowerCase = new Map(tagNames.map((name) => [name.toLowerCase(), name]));

/** The tag of that name, in any letter case. */
export function tagNamed(name: string): TagName | undefined {
  return byLowerCase.get(name.toLowerCase());
}

/** What stands in for a tag that a song lacks, best first. */
const tagFallbacks: Readonly<Partial<Record<TagName, readonly TagName[]>>> = {
  AlbumArtist: ["Artist"],
  AlbumArtistSort: ["AlbumArtist", "ArtistSort", "Artist"],
  AlbumSort: ["Album"],
  ArtistSort: ["Artist"],
  ComposerSort: ["Composer"],
  TitleSort: ["Title"],
};

/** Makes a text safe as the value of one line of a reply. */
export function withoutControls(text: string): string {
  // eslint-disable-next-line no-control-regex
  return text.replace(/[\0-\x1f]/g, " ");
}

/** Turns pairs into `Song.tags`. Unknown names and empty values are dropped. */
export function tagLines(pairs: Iterable<TagPair>): string {
  const lines: string[] = [];
  for (const [name, value] of pairs) {
    const tag = tagNamed(name);
    if (tag && value !== "") lines.push(`${tag}: ${withoutControls(value.slice(0, MAX_TAG_LENGTH))}\n`);
    if (lines.length === MAX_TAGS_PER_SONG) break;
  }
  return lines.join("");
}

export function tagPairs(tags: string): [name: TagName, value: string][] {
  const pairs: [TagName, string][] = [];
  for (let start = 0; start < tags.length;) {
    const colon = tags.indexOf(":", start);
    const end = tags.indexOf("\n", colon);
    if (colon < 0 || end < 0) break;
    pairs.push([tags.slice(start, colon) as TagName, tags.slice(colon + 2, end)]);
    start = end + 1;
  }
  return pairs;
}

export function tagValues(tags: string, name: TagName): string[] {
  const values: string[] = [];
  for (let at = tags.indexOf(name); at >= 0; at = tags.indexOf(name, at + name.length)) {
    const colon = at + name.length;
    if (tags[colon] === ":" && (at === 0 || tags[at - 1] === "\n")) {
      values.push(tags.slice(colon + 2, tags.indexOf("\n", colon)));
    }
  }
  return values;
}

/** The values of a tag, or else those of its first fallback that the song has. */
export function effectiveValues(tags: string, name: TagName): string[] {
  let values = tagValues(tags, name);
  for (const fallback of tagFallbacks[name] ?? []) {
    if (values.length === 0) values = tagValues(tags, fallback);
  }
  return values;
}

/** The values under which `list` and `count` file a song: the empty one, if it has none. */
export function groupValues(tags: string, name: TagName): string[] {
  const values = effectiveValues(tags, name);
  return values.length > 0 ? values : [""];
}

import { decodeText } from "../../base/text.js";
import type { TagName } from "../../song/tags.js";

/** Text that should be UTF-8 or Latin-1, and is often the other. */
export function tagText(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString("utf8", start, end);
  return text.includes("\ufffd") ? decodeText(bytes.subarray(start, end)) : text;
}

/** Up to the first NUL, without the spaces that pad a field. */
export function paddedText(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return tagText(bytes, 0, end < 0 ? bytes.length : end).trim();
}

/** The names that Picard gives its identifiers in ID3v2 and MP4. */
export const musicBrainzTags: ReadonlyMap<string, TagName> = new Map([
  ["MusicBrainz Artist Id", "MUSICBRAINZ_ARTISTID"],
  ["MusicBrainz Album Id", "MUSICBRAINZ_ALBUMID"],
  ["MusicBrainz Album Artist Id", "MUSICBRAINZ_ALBUMARTISTID"],
  ["MusicBrainz Track Id", "MUSICBRAINZ_TRACKID"],
  ["MusicBrainz Release Track Id", "MUSICBRAINZ_RELEASETRACKID"],
  ["MusicBrainz Work Id", "MUSICBRAINZ_WORKID"],
  ["MusicBrainz Release Group Id", "MUSICBRAINZ_RELEASEGROUPID"],
]);

import { decodeText } from "../../base/text.js";
import type { TagName } from "../../song/tags.js";

/** Tag formats prescribe UTF-8 or Latin-1, and taggers often write the other. Windows-1252 is their Latin-1. */
export function tagText(bytes: Buffer, start = 0, end = bytes.length): string {
  return decodeText(bytes.subarray(start, end), "windows-1252");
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

import type { TagName } from "../../base/tag-names.js";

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

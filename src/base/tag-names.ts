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

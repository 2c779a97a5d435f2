import { CommandError, messageOf } from "../base/errors.js";
import { Filter } from "../library/filter/filter.js";
import { parseFilter } from "../library/filter/parse.js";
import { expressionOf } from "../library/filter/print.js";
import type { Library } from "../library/library.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import type { TagMask } from "../song/tag-mask.js";
import { type TagName, tagNamed } from "../song/tags.js";
import type { Subject } from "../stickers/store.js";

const plainTypes = ["filter", "playlist", "song"] as const;
const tagTypes = [
  "Artist",
  "Album",
  "AlbumArtist",
  "Title",
  "Genre",
  "Composer",
  "Performer",
  "Conductor",
  "Work",
  "Ensemble",
  "Location",
  "Label",
  "MUSICBRAINZ_ARTISTID",
  "MUSICBRAINZ_ALBUMID",
  "MUSICBRAINZ_ALBUMARTISTID",
  "MUSICBRAINZ_RELEASETRACKID",
  "MUSICBRAINZ_WORKID",
] as const satisfies TagName[];

const stickerTypes = [...plainTypes, ...tagTypes];
export type StickerType = (typeof stickerTypes)[number];

const refuse = (message: string, subject: string): never => {
  throw new CommandError("argument", `${message} ${JSON.stringify(subject)}`);
};

export function stickerTypesWithin(mask: TagMask): StickerType[] {
  return [...plainTypes, ...tagTypes.filter((tag) => mask.has(tag))];
}

/** The type in a `sticker` command, where a tag may be in any case. */
export function stickerType(word: string): StickerType {
  const tag = tagNamed(word);
  const type = stickerTypes.find((known) => known === (tag ?? word));
  return type ?? refuse(tag ? "unsupported tag:" : "unknown sticker domain", word);
}

/** The type in `stickernamestypes`, where it must be exact. */
export function exactStickerType(word: string): StickerType {
  const type = stickerTypes.find((known) => known === word);
  return type ?? refuse(tagNamed(word) === word ? "unsupported tag" : "no such tag", word);
}

/** Checks that what a sticker is for exists, and gives its one proper spelling. */
export async function stickerSubject(
  type: StickerType,
  uri: string,
  library: Library,
  playlists: StoredPlaylists,
): Promise<Subject> {
  if (type === "song") {
    if (!(await library.song(uri))) throw new CommandError("missing", "No such song");
  } else if (type === "playlist") {
    if (!(await playlists.has(uri))) refuse("no such playlist:", uri);
  } else if (type === "filter") {
    const filter = stickerFilter(uri);
    const expression = expressionOf({ kind: "and", conditions: filter.conditions });
    if (!(await anySongMatches(library, filter))) refuse("no matches found:", expression);
    return { type, uri: expression };
  } else {
    const filter = new Filter([{ kind: "text", subject: type, comparison: "equals", value: uri, foldCase: false }]);
    if (!(await anySongMatches(library, filter))) refuse(`no such ${type}:`, uri);
  }
  return { type, uri };
}

/** MPD gives a bad filter another code here than in `find`. */
function stickerFilter(expression: string): Filter {
  try {
    return parseFilter([expression], false);
  } catch (error) {
    throw new CommandError("unknown", messageOf(error));
  }
}

async function anySongMatches(library: Library, filter: Filter): Promise<boolean> {
  for await (const songs of library.find({ filter, window: { start: 0, end: 1 } })) if (songs.length > 0) return true;
  return false;
}

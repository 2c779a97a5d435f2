import { CommandError } from "../../base/errors.js";
import type { SongOrder } from "../../song/order.js";
import { type Entry, isSong, type Song } from "../../song/song.js";
import type { TagName } from "../../song/tags.js";
import type { Filter } from "../filter/filter.js";

/** A long result, a part at a time. Nothing is fetched ahead of the reader. */
export type Batches<Item> = AsyncIterable<readonly Item[], void, undefined>;

export interface SongQuery {
  readonly filter: Filter;
  readonly order?: SongOrder;
  /** `end` is not included, and may be Infinity. */
  readonly window?: { readonly start: number; readonly end: number };
}

/** The songs that have one value of a tag. */
export interface Tally {
  readonly value: string;
  readonly songs: number;
  readonly playtimeMs: number;
}

export interface LibraryStats {
  readonly artists: number;
  readonly albums: number;
  readonly songs: number;
  readonly playtimeSeconds: number;
  /** When the songs last changed, in seconds since 1970. */
  readonly updated?: number;
}

/** Answers questions about a tree of songs: an index, an upstream MPD or UPnP servers. */
export interface Catalog {
  /** Undefined for a directory, and for what does not exist. */
  song(uri: string): Promise<Song | undefined>;
  /** Those of many songs that can be had in one step, by URI. A song that is left out may still exist. */
  songsAtHand?(uris: readonly string[]): Promise<ReadonlyMap<string, Song>>;
  /** A directory's songs, playlists and directories, in that order; or the song of that URI. */
  children(uri: string): Batches<Entry>;
  /** The entry of that URI (but not the root) and all below it, each directory before its children. */
  descendants(uri: string): Batches<Entry>;
  find(query: SongQuery): Batches<Song>;
  /** The distinct combinations of these tags' values, sorted, each joined by the SEPARATOR of group.ts. */
  distinct(tags: readonly TagName[], filter: Filter): Batches<string>;
  /** One tally for each value of `group`, sorted; without a group, exactly one. */
  count(filter: Filter, group?: TagName): Batches<Tally>;
  stats(): Promise<LibraryStats>;
}

export function noSuchDirectory(): CommandError {
  return new CommandError("missing", "No such directory");
}

// eslint-disable-next-line @typescript-eslint/require-await
async function* atRoot<Item>(uri: string, items: Item[] = []): Batches<Item> {
  if (uri !== "") throw noSuchDirectory();
  yield items;
}

/** The library before its first scan has ended. */
export const emptyCatalog: Catalog = {
  song: () => Promise.resolve(undefined),
  children: (uri) => atRoot(uri),
  descendants: (uri) => atRoot(uri),
  find: ({ filter }) => atRoot(filter.base),
  distinct: (_tags, filter) => atRoot(filter.base),
  count: (filter, group) => atRoot(filter.base, group ? [] : [{ value: "", songs: 0, playtimeMs: 0 }]),
  stats: () => Promise.resolve({ artists: 0, albums: 0, songs: 0, playtimeSeconds: 0 }),
};

/** Whether there is a song at a URI, or one somewhere below it. */
export async function holdsSongAt(catalog: Catalog, uri: string): Promise<boolean> {
  try {
    for await (const entries of catalog.descendants(uri)) if (entries.some(isSong)) return true;
    return false;
  } catch (error) {
    if (error instanceof CommandError && error.reason === "missing") return false;
    throw error;
  }
}

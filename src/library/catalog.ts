import { Refusal } from "../base/errors.js";
import type { Entry } from "./entry.js";
import type { Filter } from "./filter/filter.js";
import type { SongOrder } from "./song-order.js";
import type { Song } from "./song.js";
import type { TagName } from "./tags.js";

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
  /** A directory's songs, playlists and directories, in that order; or the song of that URI. */
  children(uri: string): Batches<Entry>;
  /** The entry of that URI (but not the root) and all below it, each directory before its children. */
  descendants(uri: string): Batches<Entry>;
  find(query: SongQuery): Batches<Song>;
  /** The distinct combinations of these tags' values, sorted. */
  distinct(tags: readonly TagName[], filter: Filter): Batches<readonly string[]>;
  /** One tally for each value of `group`, sorted; without a group, exactly one. */
  count(filter: Filter, group?: TagName): Batches<Tally>;
  stats(): Promise<LibraryStats>;
}

export function noSuchDirectory(): Refusal {
  return new Refusal("missing", "No such directory");
}

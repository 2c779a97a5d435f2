import { Pacer } from "../base/concurrency.js";
import { CommandError } from "../base/errors.js";
import type { Library } from "../library/library.js";
import { looseName } from "../song/file-names.js";
import { wholeMs } from "../song/lines.js";
import type { Song } from "../song/song.js";
import { tagPairs, tagLines } from "../song/tags.js";
import { childOf, isSafeUri, isUnlocated, nameOf } from "../song/uri.js";
import { schemeOf } from "../storage/location.js";
import { entryUri, isForeign, likelyUris } from "./entry-paths.js";
import type { Playlist, PlaylistEntry } from "./playlist.js";

const BATCH_ENTRIES = 256;
const MAX_REMEMBERED_FOLDERS = 512;

/** The song of a URL or an absolute path, if the client may play it. */
export type OutsideSong = (uri: string) => Promise<Song | undefined>;

export interface FoundEntry {
  readonly uri: string;
  /** Undefined for what is not there, or not allowed. */
  readonly song: Song | undefined;
}

/** Finds the songs that one playlist's entries mean. */
export class SongFinder {
  /** The names in each folder looked at, by their loose form. */
  readonly #folders = new Map<string, Promise<Map<string, string>>>();

  constructor(
    private readonly playlist: Playlist,
    private readonly library: Library,
    private readonly musicUrl: string,
    private readonly outsideSong: OutsideSong,
  ) {}

  /** All entries in order, a batch at a time. */
  songs(): AsyncGenerator<FoundEntry[]> {
    return this.#inBatches(async (entries) => {
      // Most entries of a stored playlist are a song's URI just as they stand.
      const asked = this.playlist.base === "" ? this.library.songsAtHand?.(entries.map(({ uri }) => uri)) : undefined;
      const atHand = await asked?.catch(() => undefined);
      const found: FoundEntry[] = [];
      const searches: Promise<unknown>[] = [];
      const search = async (entry: PlaylistEntry, index: number): Promise<void> => {
        found[index] = await this.#find(entry);
      };
      entries.forEach((entry, index) => {
        const song = atHand?.get(entry.uri);
        if (song && !isUnlocated(song)) found[index] = { uri: song.uri, song: songOfEntry(entry, song) };
        else searches.push(search(entry, index));
      });
      await Promise.all(searches);
      return found;
    });
  }

  /** Asks the library only about entries that cannot be right as they stand. */
  uris(): AsyncGenerator<string[]> {
    const uriOf = async (entry: PlaylistEntry): Promise<string> => {
      const uri = entryUri(entry.uri, this.playlist.base, this.musicUrl);
      return isForeign(uri) ? ((await this.#search(entry.uri))?.uri ?? uri) : uri;
    };
    return this.#inBatches((entries) => Promise.all(entries.map(uriOf)));
  }

  async *#inBatches<Result>(work: (entries: PlaylistEntry[]) => Promise<Result[]>): AsyncGenerator<Result[]> {
    const { entries } = this.playlist;
    const pacer = new Pacer();
    for (let start = 0; start < entries.length; start += BATCH_ENTRIES) {
      yield await work(entries.slice(start, start + BATCH_ENTRIES));
      if (pacer.due) await pacer.rest();
    }
  }

  async #find(entry: PlaylistEntry): Promise<FoundEntry> {
    const uri = entryUri(entry.uri, this.playlist.base, this.musicUrl);
    const song = await this.#songAt(uri, entry.uri);
    return { uri: song?.uri ?? uri, song: song && songOfEntry(entry, song) };
  }

  async #songAt(uri: string, written: string): Promise<Song | undefined> {
    const scheme = schemeOf(uri);
    // A playlist from the network has no business with this machine's files.
    if (scheme !== undefined) return scheme === "file" ? undefined : this.outsideSong(uri);
    const song = await (uri.startsWith("/") ? this.outsideSong(uri) : this.#librarySong(uri));
    return song ?? this.#search(written);
  }

  async #librarySong(uri: string): Promise<Song | undefined> {
    return isSafeUri(uri) ? this.library.song(uri) : undefined;
  }

  async #search(written: string): Promise<Song | undefined> {
    for (const likely of likelyUris(written, this.playlist.base)) {
      const uri = await this.#respell(likely);
      const song = uri === undefined ? undefined : await this.#librarySong(uri);
      if (song) return song;
    }
    return undefined;
  }

  /** The URI in the library's own letter case, if its folders exist. */
  async #respell(uri: string): Promise<string | undefined> {
    const names = uri.split("/");
    let found = "";
    for (const [depth, name] of names.entries()) {
      const spelling = (await this.#namesIn(found)).get(looseName(name));
      // The file under a CUE sheet is a song, yet is not listed.
      if (spelling === undefined && depth < names.length - 1) return undefined;
      found = childOf(found, spelling ?? name);
    }
    return found;
  }

  #namesIn(folder: string): Promise<Map<string, string>> {
    const names = this.#folders.get(folder) ?? this.#list(folder);
    this.#folders.delete(folder);
    this.#folders.set(folder, names);
    const [oldest = ""] = this.#folders.keys();
    if (this.#folders.size > MAX_REMEMBERED_FOLDERS) this.#folders.delete(oldest);
    return names;
  }

  async #list(folder: string): Promise<Map<string, string>> {
    const names = new Map<string, string>();
    try {
      for await (const batch of this.library.children(folder)) {
        for (const { uri } of batch) names.set(looseName(nameOf(uri)), nameOf(uri));
      }
    } catch (error) {
      if (!(error instanceof CommandError && error.reason === "missing")) throw error;
    }
    return names;
  }
}

/** A song as a playlist presents it: the playlist's tags, then those of the song's that it does not give. */
function songOfEntry(entry: PlaylistEntry, song: Song): Song {
  if (!entry.tags && !entry.range && entry.durationMs === undefined) return song;
  const given = tagPairs(entry.tags ?? "");
  const tags = tagLines([...given, ...tagPairs(song.tags).filter(([name]) => !given.some(([own]) => own === name))]);
  // A CUE track is already a range of another file.
  const range = song.range ? undefined : entry.range;
  if (!range) return { ...song, tags, durationMs: entry.durationMs || (song.durationMs ?? entry.durationMs) };
  const endMs = range.end === undefined ? song.durationMs : wholeMs(range.end);
  return {
    ...song,
    tags,
    range,
    wholeDurationMs: song.durationMs,
    durationMs: endMs && Math.max(0, endMs - wholeMs(range.start)),
  };
}

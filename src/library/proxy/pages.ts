import { CommandError } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { MpdServer, MpdCommand } from "../../mpd-client/client.js";
import { isHangUp, MpdAck } from "../../mpd-client/errors.js";
import { valuesOf } from "../../mpd-client/replies.js";
import { isLitter, isPlaylistFile } from "../../song/file-names.js";
import { type Container, type Entry, isDirectory, isSong, type Song } from "../../song/song.js";
import { childOf, isSafeUri, isWithin, parentOf } from "../../song/uri.js";
import type { Batches } from "../catalog/catalog.js";
import { expressionOf } from "../filter/print.js";
import { type Entries, entriesOf } from "./replies.js";

/** About 1 MB, an eighth of MPD's default output buffer. */
const FIRST_PAGE_SONGS = 2000;
const SMALLEST_PAGE_SONGS = 8;
/** Of the paths and tags of a page that is held whole. */
const MOST_PAGE_LENGTH = 8 * 1024 * 1024;
const DIRECTORIES_A_REQUEST = 200;

export const EVERY_SONG = '(file != "")';

const log = logFor("upstream");
const isListed = ({ uri }: Entry): boolean => isSafeUri(uri) && !isLitter(uri);

/** Undefined if they would take too much memory. */
function collected(entries: Entries | undefined): Entry[] | undefined {
  const all: Entry[] = [];
  let length = 0;
  for (const entry of entries ?? []) {
    length += entry.uri.length + (isSong(entry) ? entry.tags.length : 0);
    if (length > MOST_PAGE_LENGTH) return undefined;
    all.push(entry);
  }
  return entries && all;
}

function below(uri: string): string {
  return uri === "" ? EVERY_SONG : expressionOf({ kind: "base", uri });
}

/**
 * Reads songs from the upstream in pages. MPD holds a whole reply in memory, and hangs up if it outgrows
 * `max_output_buffer_size`; so sizes are asked first, and pages shrink if it hangs up all the same.
 */
export class Pages {
  #pageSongs = FIRST_PAGE_SONGS;

  constructor(private readonly upstream: MpdServer) {}

  /** The result of a `find` or `search`, from `start` up to `end`. */
  async *windows(command: MpdCommand, start = 0, end = Infinity): Batches<Song> {
    for (;;) {
      const length = Math.min(this.#pageSongs, end - start);
      const entries = collected(await this.#unlessTooLong([[...command, "window", `${start}:${start + length}`]]));
      if (!entries) {
        this.#shrinkPages();
        continue;
      }
      const songs = entries.filter(isSong);
      yield songs.filter(isListed);
      start += length;
      if (songs.length < length || start >= end) return;
    }
  }

  /** The song of that URI, or else the one at `position` below that directory. */
  async songAt(uri: string, position: number): Promise<Song | undefined> {
    const { parts } = await this.upstream.query(["find", below(uri), "window", `${position}:${position + 1}`]);
    return [...entriesOf(parts)].find(isSong);
  }

  /** For a URI that `find` says nothing of. MPD's `base` matches nothing within one of its mounts, but listing works. */
  async songsInMount(uri: string): Promise<Song[]> {
    return [...((await this.#unlessTooLong([["listallinfo", uri]])) ?? [])].filter(isSong).filter(isListed);
  }

  async *children(uri: string): Batches<Entry> {
    // A directory's own songs come first among all those below it.
    const pastPage = await this.songAt(uri, this.#pageSongs);
    if (!pastPage || parentOf(pastPage.uri) !== uri) {
      const entries = collected(await this.#unlessTooLong([["lsinfo", uri]]));
      if (entries) return yield listing(uri, entries);
    }
    for await (const songs of this.windows(["find", below(uri)])) {
      const own = songs.filter((song) => parentOf(song.uri) === uri);
      yield own;
      if (own.length < songs.length) break;
    }
    yield await this.#containersOfLarge(uri);
  }

  /** Each page is parsed as it is read, so a reader that keeps no entry leaves only young garbage. */
  async *descendants(uri: string): AsyncGenerator<Iterable<Entry>, void, undefined> {
    if (uri === "") return yield* this.#below(uri);
    const first = await this.songAt(uri, 0);
    if (first?.uri === uri) return yield isListed(first) ? [first] : [];
    let directory: Container = { kind: "directory", uri };
    for await (const siblings of this.children(parentOf(uri))) {
      directory = siblings.filter(isDirectory).find((sibling) => sibling.uri === uri) ?? directory;
    }
    yield* this.#subtrees([directory]);
  }

  async *#below(uri: string): AsyncGenerator<Iterable<Entry>, void, undefined> {
    const directories: Container[] = [];
    for await (const children of this.children(uri)) {
      yield children.filter((child) => !isDirectory(child));
      for (const child of children) if (isDirectory(child)) directories.push(child);
    }
    while (directories.length > 0) yield* this.#subtrees(directories.splice(0, DIRECTORIES_A_REQUEST));
  }

  /** A directory that the server will not list, as it has just been removed or has an odd name, costs only itself. */
  async *#subtrees(directories: readonly Container[]): AsyncGenerator<Iterable<Entry>, void, undefined> {
    const left = [...directories];
    try {
      yield* this.#wholeSubtrees(left);
    } catch (error) {
      if (!(error instanceof MpdAck) || error.reason === "permission") throw error;
      if (directories.length === 1) log.warning(`leaving out ${directories[0]?.uri}: ${error.message}`);
      else for (const directory of left) yield* this.#subtrees([directory]);
    }
  }

  /** Asks for as many in one request as fit a page, and takes those that are done out of `directories`. */
  async *#wholeSubtrees(directories: Container[]): AsyncGenerator<Iterable<Entry>, void, undefined> {
    const counted = await this.upstream.query(...directories.map(({ uri }): MpdCommand => ["count", below(uri)]));
    const sizes = valuesOf(counted.text, "songs").map(Number);
    for (let directory = directories[0]; directory; directory = directories[0]) {
      const count = this.#countFittingPage(sizes);
      const page = directories.slice(0, count);
      const entries = count > 0 ? await this.#tryPage(page.map(({ uri }) => ["listallinfo", uri])) : undefined;
      if (count > 0 && !entries) continue;
      const done = Math.max(1, count);
      directories.splice(0, done);
      sizes.splice(0, done);
      yield entries ? withTops(page, entries) : [directory];
      if (!entries) yield* this.#below(directory.uri);
    }
  }

  /** How many of the first directories, with these numbers of songs, fit a page together. */
  #countFittingPage(sizes: readonly number[]): number {
    let count = 0;
    let songs = 0;
    for (const size of sizes) {
      songs += size;
      if (songs > this.#pageSongs) break;
      count++;
    }
    return count;
  }

  /** The playlists and directories beside more songs than fit a page. */
  async #containersOfLarge(uri: string): Promise<Entry[]> {
    const [songs] = valuesOf((await this.upstream.query(["count", below(uri)])).text, "songs");
    // Without its tags a song takes a third of the room.
    const mayFit = Number(songs) <= 12 * this.#pageSongs;
    const entries = mayFit
      ? await this.#unlessTooLong([
          ["tagtypes", "clear"],
          ["lsinfo", uri],
          ["tagtypes", "all"],
        ])
      : undefined;
    if (entries) return listing(uri, [...entries]).filter((entry) => !isSong(entry));

    // All that is left is to infer the directories from the songs, without their times.
    const names = new Set<string>();
    for await (const page of this.windows(["find", below(uri)])) {
      for (const song of page) {
        const [name, deeper] = song.uri.slice(childOf(uri, "").length).split("/", 2);
        if (name && deeper) names.add(name);
      }
    }
    return Array.from(names, (name) => ({ kind: "directory", uri: childOf(uri, name) }));
  }

  /** Undefined if the reply was too long; the page is then smaller. */
  async #tryPage(commands: readonly MpdCommand[]): Promise<Entries | undefined> {
    const entries = await this.#unlessTooLong(commands);
    if (!entries) this.#shrinkPages();
    return entries;
  }

  #shrinkPages(): void {
    if (this.#pageSongs <= SMALLEST_PAGE_SONGS) {
      throw new CommandError(
        "system",
        "the upstream MPD hangs up even on a short reply; raise its max_output_buffer_size",
      );
    }
    this.#pageSongs = Math.ceil(this.#pageSongs / 4);
  }

  async #unlessTooLong(commands: readonly MpdCommand[]): Promise<Entries | undefined> {
    try {
      return entriesOf((await this.upstream.query(...commands)).parts);
    } catch (error) {
      if (!isHangUp(error)) throw error;
      // Throws if the server has gone altogether.
      await this.upstream.query(["ping"]);
      return undefined;
    }
  }
}

/** The replies to `listallinfo` of several directories, each begun by its directory whether the server did so or not. */
function* withTops(tops: readonly Container[], listed: Entries): Generator<Entry> {
  const left = [...tops];
  let top: Container | undefined;
  let lastDirectory = "";
  for (const entry of listed) {
    if (!top || !isWithin(entry.uri, top.uri)) {
      const begun = left.splice(0, left.findIndex(({ uri }) => isWithin(entry.uri, uri)) + 1);
      if (begun.length === 0) continue;
      top = begun.at(-1);
      yield* begun;
    }
    const isRepeat = isDirectory(entry) && entry.uri === lastDirectory;
    if (isDirectory(entry)) lastDirectory = entry.uri;
    if (entry.uri !== top?.uri && !isRepeat && isListed(entry)) yield entry;
  }
  yield* left;
}

/** The reply to `lsinfo`, less the stored playlists that end the root's. */
function listing(uri: string, entries: Entry[]): Entry[] {
  const songs = entries.filter(isSong);
  if (songs[0]?.uri === uri) return songs;
  const firstDirectory = entries.findIndex(isDirectory);
  const isStored = (playlist: Entry, position: number): boolean =>
    (firstDirectory >= 0 && position > firstDirectory) ||
    !(isPlaylistFile(playlist.uri) || songs.some((song) => song.uri === playlist.uri));
  const playlists = entries.filter(
    (entry, position) => !isSong(entry) && !isDirectory(entry) && !(uri === "" && isStored(entry, position)),
  );
  // MPD lists a mount point twice.
  const directories = new Map(entries.filter(isDirectory).map((directory) => [directory.uri, directory]));
  return [...songs, ...playlists, ...directories.values()].filter(
    (entry) => isListed(entry) && parentOf(entry.uri) === uri,
  );
}

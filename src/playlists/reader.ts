import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Library } from "../library/library.js";
import type { Song } from "../song/song.js";
import { schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import { type MakeRoom, MAX_PLAYLIST_BYTES, noSuchPlaylist, type Playlist, withoutWaiting } from "./playlist.js";
import { PlaylistFiles } from "./playlist-files.js";
import { type OutsideSong, SongFinder } from "./song-finder.js";
import type { Span } from "./store.js";
import type { StoredPlaylists } from "./stored-playlists.js";

const log = logFor("playlist");

const MAX_NESTING = 8;
const MAX_NESTED_PLAYLISTS = 1000;

class TooLargeInAll extends CommandError {
  constructor() {
    super("playlist-full", "Playlist and those within it are larger than 32 MiB in all");
  }
}

/** One `load`, as it works through nested playlists. */
interface Loading {
  readonly makeRoom: MakeRoom;
  readonly outsideSong: OutsideSong;
  nestedPlaylists: number;
}

/** Reads playlists from wherever they are, and finds their songs. */
export class PlaylistReader {
  readonly #files: PlaylistFiles;

  constructor(
    private readonly stored: StoredPlaylists,
    private readonly library: Library,
    private readonly musicFiles: MusicFiles,
  ) {
    this.#files = new PlaylistFiles(stored.settings, musicFiles);
  }

  /** `uri` names a stored playlist, or else a file in the music directory, a local file or a URL. */
  async open(
    uri: string,
    part: Span | undefined,
    outsideSong: OutsideSong,
    makeRoom = withoutWaiting,
  ): Promise<SongFinder> {
    return this.#finder(await this.#read(uri, part, makeRoom), outsideSong);
  }

  /** The songs to queue, with those of playlists within. */
  async *songsToLoad(
    uri: string,
    part: Span | undefined,
    outsideSong: OutsideSong,
    makeRoom: MakeRoom,
  ): AsyncGenerator<Song[]> {
    let bytes = 0;
    // A playlist stays in memory while those within it are read.
    const makeRoomInAll: MakeRoom = async (size) => {
      if (typeof size === "number") bytes += size;
      else if (size === "large") bytes += MAX_PLAYLIST_BYTES / 2;
      if (bytes > MAX_PLAYLIST_BYTES) throw new TooLargeInAll();
      await makeRoom(size);
    };
    const loading = { makeRoom: makeRoomInAll, outsideSong, nestedPlaylists: 0 };
    yield* this.#load(await this.#read(uri, part, makeRoomInAll), [uri], loading);
  }

  async #read(uri: string, part: Span | undefined, makeRoom: MakeRoom): Promise<Playlist> {
    const entries = await this.stored.read(uri, makeRoom);
    const playlist = entries ? { base: "", entries } : await this.#files.read(uri, makeRoom);
    if (!playlist) throw noSuchPlaylist();
    return { base: playlist.base, entries: playlist.entries.slice(part?.start, part?.end) };
  }

  #finder(playlist: Playlist, outsideSong: OutsideSong): SongFinder {
    return new SongFinder(playlist, this.library, this.musicFiles.url, outsideSong);
  }

  async *#load(playlist: Playlist, trail: readonly string[], loading: Loading): AsyncGenerator<Song[]> {
    let missing = 0;
    let firstMissing: string | undefined;
    for await (const batch of this.#finder(playlist, loading.outsideSong).songs()) {
      const songs: Song[] = [];
      for (const { uri, song } of batch) {
        // Only a song of the library or a local file has a format.
        const isPlaylist =
          !song?.format && this.#files.looksLikePlaylist(uri) && (schemeOf(uri) ? song : !uri.startsWith("/"));
        if (isPlaylist) {
          yield songs.splice(0);
          if (yield* this.#loadNested(uri, trail, loading)) continue;
        }
        if (song) {
          songs.push(song);
        } else {
          missing++;
          firstMissing ??= uri;
        }
      }
      yield songs;
    }
    if (missing > 0) log.notice(`${trail.at(-1)}: left out ${missing} that cannot be played, such as ${firstMissing}`);
  }

  /** False if `uri` turns out to be no playlist. One that is already being loaded adds nothing. */
  async *#loadNested(uri: string, trail: readonly string[], loading: Loading): AsyncGenerator<Song[], boolean> {
    if (trail.includes(uri)) return true;
    if (trail.length > MAX_NESTING)
      throw new CommandError("playlist-load", `Playlists are nested more than ${MAX_NESTING} deep`);
    loading.nestedPlaylists++;
    if (loading.nestedPlaylists > MAX_NESTED_PLAYLISTS) {
      throw new CommandError("playlist-load", `Playlist holds more than ${MAX_NESTED_PLAYLISTS} others`);
    }
    const playlist = await this.#files.read(uri, loading.makeRoom).catch((error: unknown) => {
      if (error instanceof TooLargeInAll) throw error;
      log.warning(messageOf(error));
    });
    if (!playlist || playlist.entries[0]?.uri === uri) return false;
    yield* this.#load(playlist, [...trail, uri], loading);
    return true;
  }
}

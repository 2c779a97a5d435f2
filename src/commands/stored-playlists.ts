import { hidePasswords } from "../base/passwords.js";
import { parseFilter } from "../library/filter/parse.js";
import type { Library } from "../library/library.js";
import { everything, type Range } from "../player/positions.js";
import type { PlaylistReader } from "../playlists/reader.js";
import type { OutsideSong, SongFinder } from "../playlists/song-finder.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import { line } from "../protocol/reply.js";
import { fileLine, modifiedLine, songLines } from "../song/lines.js";
import type { Song } from "../song/song.js";
import type { MusicFiles } from "../storage/music-files.js";
import { placement, range, text } from "./arguments.js";
import { command, type Commands, optional, rest } from "./command.js";
import type { Context } from "./context.js";
import { songAt } from "./located-song.js";
import { roomForPlaylist } from "./playlist-room.js";
import { takeOption } from "./search-arguments.js";

/** MPD rounds a half to the even second here. */
function roundedSeconds(ms: number): number {
  return Math.round(ms / 1000) - Number(ms % 2000 === 500);
}

/** The stored playlists, as `listplaylists` and `lsinfo` of the root show them. */
export async function storedPlaylistLines(stored: StoredPlaylists): Promise<string> {
  return (await stored.list()).map(({ name, modified }) => line("playlist", name) + modifiedLine(modified)).join("");
}

/** The commands that read playlists, stored or not. */
export function playlistReadingCommands(stored: StoredPlaylists, library: Library, musicFiles: MusicFiles): Commands {
  let loaded: Promise<PlaylistReader> | undefined;
  function reader(): Promise<PlaylistReader> {
    loaded ??= import("../playlists/reader.js").then(
      ({ PlaylistReader }) => new PlaylistReader(stored, library, musicFiles),
    );
    return loaded;
  }

  /** A playlist gives a client no song that it could not have added itself. */
  function allowedSongs({ locate }: Context): OutsideSong {
    return async (uri) => {
      try {
        return await songAt(await locate(uri), library, musicFiles);
      } catch {
        return undefined;
      }
    };
  }

  async function open(context: Context, name: string, part?: Range): Promise<SongFinder> {
    const { uri } = await context.locate(name);
    return (await reader()).open(uri, part, allowedSongs(context), roomForPlaylist(context));
  }

  return {
    listplaylists: command("read", [], () => storedPlaylistLines(stored)),
    listplaylist: command("read", [text, optional(range)], async function* (context, name, part) {
      for await (const uris of (await open(context, name, part)).uris()) yield uris.map(fileLine).join("");
    }),
    listplaylistinfo: command("read", [text, optional(range)], async function* (context, name, part) {
      for await (const batch of (await open(context, name, part)).songs()) {
        yield batch.map(({ uri, song }) => (song ? songLines(song, context.tagMask) : fileLine(uri))).join("");
      }
    }),
    playlistlength: command("read", [text], async (context, name) => {
      let songs = 0;
      let playtimeMs = 0;
      for await (const batch of (await open(context, name)).songs()) {
        songs += batch.length;
        for (const { song } of batch) playtimeMs += song?.durationMs ?? 0;
      }
      return line("songs", songs) + line("playtime", roundedSeconds(playtimeMs));
    }),
    searchplaylist: command("read", [text, rest(text, 1, 3)], async function* (context, name, words) {
      const givenWindow = words.length > 2 ? takeOption(words, "window", range) : undefined;
      const window = givenWindow ?? everything;
      const filter = parseFilter(words, true, context.ignoresAccents);
      let position = 0;
      let matches = 0;
      for await (const batch of (await open(context, name)).songs()) {
        const songs = batch.map(({ uri, song }): Song => song ?? { uri, tags: "" });
        const matching = new Set(await filter.select(songs));
        for (const song of songs) {
          if (matches >= window.end) return;
          if (matching.has(song)) {
            if (matches >= window.start) yield songLines(song, context.tagMask) + line("Pos", position);
            matches++;
          }
          position++;
        }
      }
    }),
    load: command("add", [text, optional(range), optional(placement)], async (context, name, part, where) => {
      const { partition } = context;
      const { uri } = await context.locate(name);
      partition.insertPosition(where);
      const songs = (await reader()).songsToLoad(uri, part, allowedSongs(context), roomForPlaylist(context));
      await partition.addAll(songs, where);
      partition.lastLoadedPlaylist = hidePasswords(uri);
    }),
  };
}

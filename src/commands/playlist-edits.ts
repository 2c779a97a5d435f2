import { CommandError } from "../base/errors.js";
import type { Batches } from "../library/catalog/catalog.js";
import type { Library } from "../library/library.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import type { Song } from "../song/song.js";
import type { Stickers } from "../stickers/stickers.js";
import { schemeOf } from "../storage/location.js";
import { oneOf, range, text, unsigned } from "./arguments.js";
import { command, type Commands, optional, rest } from "./command.js";
import type { Context } from "./context.js";
import { parseSongQuery, takeOption } from "./search-arguments.js";

const saveMode = oneOf(
  ["create", "append", "replace"],
  "Unrecognized save mode, expected one of 'create', 'append', 'replace'",
);

/** The commands that change stored playlists. */
export function playlistEditCommands(stored: StoredPlaylists, library: Library, stickers: Stickers): Commands {
  /** Stops once there are more than a playlist may hold. */
  async function urisOf(batches: Batches<Song>): Promise<string[]> {
    const uris: string[] = [];
    for await (const batch of batches) {
      for (const { uri } of batch) uris.push(uri);
      if (uris.length > stored.settings.maxSongs) break;
    }
    return uris;
  }

  /** Unlike `add`, it takes a local file only as a file:// URL. */
  async function urisNamed({ locate }: Context, name: string): Promise<string[]> {
    if (schemeOf(name) === undefined) return urisOf(library.songsBelow(name === "/" ? "" : name));
    const { kind, uri } = await locate(name);
    return kind === "library" ? urisOf(library.songsBelow(uri)) : [uri];
  }

  return {
    save: command("control", [text, optional(saveMode)], ({ partition }, name, mode = "create") => {
      const uris = partition.queue.songs().map(({ uri }) => uri);
      return stored.save(name, uris, mode);
    }),
    playlistadd: command("control", [text, text, optional(unsigned)], async (context, name, uri, position) => {
      if (position !== undefined) await stored.checkPosition(name, position);
      const uris = await urisNamed(context, uri);
      if (position !== undefined || !context.connection.isInList) return stored.add(name, uris, position);
      context.connection.beforeListEnds = () => stored.flush();
      await stored.addSoon(name, uris);
    }),
    searchaddpl: command("control", [text, rest(text, 1)], async (context, name, words) => {
      const position = takeOption(words, "position", unsigned);
      const uris = await urisOf(library.find(parseSongQuery(words, true, context)));
      if (uris.length > 0 || position !== undefined) await stored.add(name, uris, position);
    }),
    playlistclear: command("control", [text], (_context, name) => stored.clear(name)),
    playlistdelete: command("control", [text, range], (_context, name, songs) => stored.delete(name, songs)),
    // moonlet's own.
    playlistdeleteuri: command("control", [text, text], (_context, name, uri) => stored.deleteUri(name, uri)),
    playlistmove: command("control", [text, range, unsigned], async (_context, name, songs, to) => {
      if (songs.end === Infinity) throw new CommandError("argument", "Open-ended range not supported");
      if (songs.start !== songs.end && songs.start !== to) await stored.move(name, songs, to);
    }),
    rename: command("control", [text, text], (_context, name, newName) => stored.rename(name, newName)),
    rm: command("control", [text], async (_context, name) => {
      await stored.remove(name);
      // The playlist is gone either way, and the sticker file has logged its trouble.
      await stickers.playlistRemoved(name).catch(() => {});
    }),
  };
}

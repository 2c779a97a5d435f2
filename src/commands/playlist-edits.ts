import { CommandError } from "../base/errors.js";
import type { Batches } from "../library/catalog/catalog.js";
import type { Library } from "../library/library.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import { editKinds } from "../protocol/edit-lock.js";
import type { Song } from "../song/song.js";
import type { Stickers } from "../stickers/stickers.js";
import { schemeOf } from "../storage/location.js";
import { oneOf, range, text, unsigned } from "./arguments.js";
import { command, type Commands, type Needs, optional, rest } from "./command.js";
import type { Context } from "./context.js";
import { roomForPlaylist } from "./playlist-room.js";
import { parseSongQuery, takeOption } from "./search-arguments.js";

/** So many URIs are gathered without waiting for a turn. */
const FEW_URIS = 1000;
/** It must fit beside the sorts that may be feeding it. */
const MANY_URIS_BYTES = 8 * 1024 * 1024;

const playlistEdit: Needs = { permission: "control", edits: editKinds.playlists };
/** It must not see the queue halfway through another client's list. */
const queueSaving: Needs = { permission: "control", edits: editKinds.playlists | editKinds.player };

const saveMode = oneOf(
  ["create", "append", "replace"],
  "Unrecognized save mode, expected one of 'create', 'append', 'replace'",
);

/** The commands that change stored playlists. */
export function playlistEditCommands(stored: StoredPlaylists, library: Library, stickers: Stickers): Commands {
  /** Stops once there are more than a playlist may hold. */
  async function urisOf({ connection }: Context, batches: Batches<Song>): Promise<string[]> {
    const uris: string[] = [];
    for await (const batch of batches) {
      if (uris.length <= FEW_URIS && uris.length + batch.length > FEW_URIS) await connection.reserve(MANY_URIS_BYTES);
      for (const { uri } of batch) uris.push(uri);
      if (uris.length > stored.settings.maxSongs) break;
    }
    return uris;
  }

  /** Unlike `add`, it takes a local file only as a file:// URL. */
  async function urisNamed(context: Context, name: string): Promise<string[]> {
    if (schemeOf(name) === undefined) return urisOf(context, library.songsBelow(name === "/" ? "" : name));
    const { kind, uri } = await context.locate(name);
    return kind === "library" ? urisOf(context, library.songsBelow(uri)) : [uri];
  }

  async function makeRoomToEdit(context: Context, name: string): Promise<void> {
    await roomForPlaylist(context)(await stored.ownBytes(name));
  }

  return {
    save: command(queueSaving, [text, optional(saveMode)], async (context, name, mode = "create") => {
      const { queue } = context.partition;
      // A song's URI is about a quarter of what it takes in the queue.
      await roomForPlaylist(context)(queue.bytes / 4 + (mode === "append" ? await stored.ownBytes(name) : 0));
      const uris = queue.songs().map(({ uri }) => uri);
      await stored.save(name, uris, mode);
    }),
    playlistadd: command(playlistEdit, [text, text, optional(unsigned)], async (context, name, uri, position) => {
      const isBatched = position === undefined && context.connection.isInList;
      if (!isBatched) await makeRoomToEdit(context, name);
      if (position !== undefined) await stored.checkPosition(name, position);
      const uris = await urisNamed(context, uri);
      if (!isBatched) return stored.add(name, uris, position);
      context.connection.beforeListEnds = () => stored.flush();
      await stored.addSoon(name, uris);
    }),
    searchaddpl: command(playlistEdit, [text, rest(text, 1)], async (context, name, words) => {
      const position = takeOption(words, "position", unsigned);
      const uris = await urisOf(context, library.find(parseSongQuery(words, true, context)));
      await makeRoomToEdit(context, name);
      if (uris.length > 0 || position !== undefined) await stored.add(name, uris, position);
    }),
    playlistclear: command(playlistEdit, [text], (_context, name) => stored.clear(name)),
    playlistdelete: command(playlistEdit, [text, range], async (context, name, songs) => {
      await makeRoomToEdit(context, name);
      await stored.delete(name, songs);
    }),
    // moonlet's own.
    playlistdeleteuri: command(playlistEdit, [text, text], async (context, name, uri) => {
      await makeRoomToEdit(context, name);
      await stored.deleteUri(name, uri);
    }),
    playlistmove: command(playlistEdit, [text, range, unsigned], async (context, name, songs, to) => {
      if (songs.end === Infinity) throw new CommandError("argument", "Open-ended range not supported");
      await makeRoomToEdit(context, name);
      if (songs.start !== songs.end && songs.start !== to) await stored.move(name, songs, to);
    }),
    rename: command(playlistEdit, [text, text], (_context, name, newName) => stored.rename(name, newName)),
    rm: command(playlistEdit, [text], async (_context, name) => {
      await stored.remove(name);
      // The playlist is gone either way, and the sticker file has logged its trouble.
      await stickers.playlistRemoved(name).catch(() => {});
    }),
  };
}

// Commands of our own that move a playlist or a queue out of a player and into one, as a backup does. Unlike MPD's
// commands they keep titles and ranges, and need neither the library nor the share.
import { CommandError } from "../base/errors.js";
import { safeJson } from "../base/passwords.js";
import type { Library } from "../library/library.js";
import { noSuchPlaylist } from "../playlists/playlist.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import { editKinds } from "../protocol/edit-lock.js";
import { line } from "../protocol/reply.js";
import { finiteFloat, oneOf, text, unsigned } from "./arguments.js";
import { command, type Commands, type Needs, optional, withoutEditLock } from "./command.js";
import type { Context } from "./context.js";
import { positionsIn, QueueSnapshot } from "./queue-lines.js";

/** The longest playlist file, as JSON. */
const MAX_IMPORT_BYTES = 40 * 1024 * 1024;

interface Upload {
  readonly pieces: Buffer[];
  bytes: number;
}

const playlistEdit: Needs = { permission: "admin", edits: editKinds.playlists };
const destination = oneOf(["own", "shared", "append"] as const, "Expected own, shared or append");

export function transferCommands(stored: StoredPlaylists, library: Library): Commands {
  /** It has one entry at most, so that all clients together hold one upload, and it goes with its connection. */
  let uploads = new WeakMap<Context, Upload>();

  function takeUpload(context: Context): Buffer[] {
    const upload = uploads.get(context);
    if (!upload) throw new CommandError("argument", "Nothing was sent with importdata, or another import has begun");
    uploads.delete(context);
    return upload.pieces;
  }

  return {
    importdata: command(withoutEditLock("admin"), [unsigned, text], (context, offset, base64) => {
      if (offset === 0) uploads = new WeakMap([[context, { pieces: [], bytes: 0 }]]);
      const upload = uploads.get(context);
      if (upload?.bytes !== offset) throw new CommandError("argument", "Bad offset, or another import has begun");
      const piece = Buffer.from(base64, "base64");
      if (offset + piece.length > MAX_IMPORT_BYTES) {
        uploads.delete(context);
        throw new CommandError("playlist-full", "An import is at most 40 MiB");
      }
      if (piece.length > 0) upload.pieces.push(piece);
      upload.bytes += piece.length;
    }),

    playlistexport: command(withoutEditLock("admin"), [text], async function* (_context, name) {
      const entries = await stored.read(name);
      if (!entries) throw noSuchPlaylist();
      yield line("shared", Number(!(await stored.isOwn(name))));
      for (const entry of entries) yield line("entry", safeJson(entry));
    }),
    playlistimport: command(playlistEdit, [text, destination], async (context, name, where) => {
      const pieces = takeUpload(context);
      const { entriesIn } = await import("./imports.js");
      const entries = await entriesIn(pieces, stored.settings.maxSongs);
      if (where === "append") return stored.appendEntries(name, entries);
      try {
        await stored.create(name, entries, where);
      } catch (error) {
        // The server takes only songs that it has. Here the whole playlist can be kept.
        if (!(where === "shared" && error instanceof CommandError && error.reason === "missing")) throw error;
        await stored.create(name, entries, "own");
        return line("refused", error.message);
      }
    }),

    queueexport: command(withoutEditLock("admin"), [], function* ({ partition: { queue } }) {
      const snapshot = new QueueSnapshot(queue, positionsIn({ start: 0, end: queue.length }));
      for (const [index, { uri, realUri, range, tags, durationMs }] of snapshot.songs.entries()) {
        const isAsInLibrary = realUri !== undefined || (!range && !uri.includes("://"));
        const details = isAsInLibrary ? {} : { tags, range, durationMs };
        yield line("entry", safeJson({ uri, ...details, priority: snapshot.priorityAt(index) || undefined }));
      }
    }),
    queueimport: command("admin", [optional(unsigned), optional(finiteFloat)], async (context, position, seconds) => {
      const pieces = takeUpload(context);
      const { entriesIn, importQueue } = await import("./imports.js");
      const entries = await entriesIn(pieces, context.partition.queue.room);
      return line("left_out", await importQueue(context, library, entries, position, seconds));
    }),
  };
}

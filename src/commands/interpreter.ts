import type { Library } from "../library/library.js";
import type { Partitions } from "../player/partitions.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import type { ClientConnection, Interpreter } from "../protocol/connection.js";
import type { Stickers } from "../stickers/stickers.js";
import type { MusicFiles } from "../storage/music-files.js";
import { artCommands } from "./art.js";
import { channelCommands } from "./channels.js";
import type { Clients } from "./clients.js";
import type { Commands } from "./command.js";
import { connectionCommands } from "./connection.js";
import type { Context } from "./context.js";
import { databaseCommands } from "./database.js";
import { fingerprintCommands } from "./fingerprint.js";
import { locate } from "./locate.js";
import { mountCommands } from "./mounts.js";
import { optionCommands } from "./options.js";
import { outputCommands } from "./outputs.js";
import { partitionCommands } from "./partitions.js";
import { type AccessSettings, permissionsAt } from "./permissions.js";
import { playbackCommands } from "./playback.js";
import { playlistEditCommands } from "./playlist-edits.js";
import { queueAdditionCommands } from "./queue-additions.js";
import { queueEditCommands } from "./queue-edits.js";
import { queueQueryCommands } from "./queue-queries.js";
import { reflectionCommands } from "./reflection.js";
import { statusCommands, type PersistentFault } from "./status.js";
import { stickerCommands } from "./stickers.js";
import { playlistReadingCommands, storedPlaylistLines } from "./stored-playlists.js";
import { CommandTable } from "./table.js";
import { transferCommands } from "./transfer.js";

const DEFAULT_BINARY_LIMIT = 8192;

/** What the commands act on. */
export interface Parts {
  readonly access: AccessSettings;
  readonly maxBinaryLimit: number;
  readonly clients: Clients;
  readonly partitions: Partitions;
  readonly library: Library;
  readonly playlists: StoredPlaylists;
  readonly stickers: Stickers;
  readonly musicFiles: MusicFiles;
  readonly state: PersistentFault;
  readonly quit: () => void;
}

function chapters(parts: Parts): Commands[] {
  const { clients, partitions, library, playlists, stickers, musicFiles } = parts;
  return [
    statusCommands(library, parts.state),
    optionCommands,
    playbackCommands,
    queueAdditionCommands(library, musicFiles),
    queueEditCommands,
    queueQueryCommands,
    playlistReadingCommands(playlists, library, musicFiles),
    playlistEditCommands(playlists, library, stickers),
    transferCommands(playlists, library),
    databaseCommands(library, musicFiles, () => storedPlaylistLines(playlists)),
    artCommands(library, musicFiles),
    fingerprintCommands(musicFiles),
    stickerCommands(stickers, library, playlists),
    mountCommands(library, musicFiles),
    connectionCommands({ ...parts, availableTags: library.tags }),
    partitionCommands(partitions, clients),
    outputCommands,
    reflectionCommands(musicFiles, playlists.settings.directory),
    channelCommands(clients),
  ];
}

export const commandTable = (parts: Parts): CommandTable => new CommandTable(chapters(parts));

/** Gives each new connection a context of its own and the one table of commands. */
export function interpreters(parts: Parts, table: CommandTable): (connection: ClientConnection) => Interpreter {
  return (connection) => {
    const context: Context = {
      connection,
      permissions: permissionsAt(parts.access, connection.isLocal, connection.socket.remoteAddress),
      partition: parts.partitions.default,
      tagMask: parts.library.tags,
      binaryLimit: DEFAULT_BINARY_LIMIT,
      hidePlaylistsInRoot: false,
      ignoresAccents: false,
      channels: new Set(),
      messages: [],
      locate: (uri) => locate(uri, parts.musicFiles, parts.access, context),
    };
    parts.clients.join(context);
    return {
      execute: (name, args) => table.execute(context, name, args),
      editKindOf: (name, args) => table.editKindOf(context, name, args),
      end: () => parts.clients.leave(context),
    };
  };
}

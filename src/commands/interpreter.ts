import type { Partitions } from "../player/partitions.js";
import type { ClientConnection, Interpreter } from "../protocol/connection.js";
import type { TagMask } from "../song/tag-mask.js";
import type { MusicFiles } from "../storage/music-files.js";
import type { Clients } from "./clients.js";
import type { Context } from "./context.js";
import { locate } from "./locate.js";
import type { CommandTable } from "./table.js";

const DEFAULT_BINARY_LIMIT = 8192;

interface Parts {
  readonly clients: Clients;
  readonly partitions: Partitions;
  readonly musicFiles: MusicFiles;
  /** Those of `metadata_to_use`. */
  readonly tags: TagMask;
}

/** Gives each new connection a context of its own and the one table of commands. */
export function interpreters(parts: Parts, table: CommandTable): (connection: ClientConnection) => Interpreter {
  const { clients, partitions, musicFiles, tags } = parts;
  return (connection) => {
    const context: Context = {
      connection,
      password: undefined,
      permissions: clients.permissionsOf(connection, undefined),
      partition: partitions.default,
      tagMask: tags,
      binaryLimit: DEFAULT_BINARY_LIMIT,
      hidePlaylistsInRoot: false,
      ignoresAccents: false,
      channels: new Set(),
      messages: [],
      locate: (uri) => locate(uri, musicFiles, clients.access, context),
    };
    clients.join(context);
    return {
      execute: (name, args) => table.execute(context, name, args),
      editKindOf: (name, args) => table.editKindOf(context, name, args),
      end: () => clients.leave(context),
    };
  };
}

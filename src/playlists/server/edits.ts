// Edits by position, as the server's commands. The fewer an edit needs, the less another client can come between them.
import { CommandError } from "../../base/errors.js";
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { MpdAck } from "../../mpd-client/errors.js";
import type { PlaylistEntry } from "../playlist.js";
import type { Span } from "../store.js";

/** Keeps a command list below the server's limit of 2 MiB, and the server from being busy for long. */
const COMMANDS_PER_LIST = 256;
/** From this version on, `playlistadd` takes a position and `playlistdelete` a range. */
const HAS_POSITIONS = "0.23.3";
const MOVES_RANGES = "0.24";

export function additions(name: string, entries: readonly PlaylistEntry[]): MpdCommand[] {
  return entries.map(({ uri }) => ["playlistadd", name, uri]);
}

/** `length` is that of the playlist before. */
export async function insertions(
  server: MpdServer,
  name: string,
  position: number,
  entries: readonly PlaylistEntry[],
  length: number,
): Promise<MpdCommand[]> {
  if (await server.speaks(HAS_POSITIONS))
    return entries.map(({ uri }, index) => ["playlistadd", name, uri, position + index]);
  const added = { start: length, end: length + entries.length };
  return [...additions(name, entries), ...(await moves(server, name, added, position))];
}

export async function deletions(server: MpdServer, name: string, { start, end }: Span): Promise<MpdCommand[]> {
  if (end - start > 1 && (await server.speaks(HAS_POSITIONS))) return [["playlistdelete", name, `${start}:${end}`]];
  return Array.from({ length: end - start }, (_, step) => ["playlistdelete", name, end - 1 - step]);
}

export async function moves(server: MpdServer, name: string, { start, end }: Span, to: number): Promise<MpdCommand[]> {
  const count = end - start;
  if (count > 1 && (await server.speaks(MOVES_RANGES))) return [["playlistmove", name, `${start}:${end}`, to]];
  return Array.from({ length: count }, (_, step) => {
    const offset = to < start ? step : count - 1 - step;
    return ["playlistmove", name, start + offset, to + offset];
  });
}

/**
 * The server runs a list only once all of it has arrived, and with nothing in between. `explain` makes the error to
 * throw, given how many of the commands are known to have succeeded.
 */
export async function sendInLists(
  server: MpdServer,
  commands: readonly MpdCommand[],
  explain: (error: CommandError, done: number) => CommandError,
): Promise<void> {
  for (let sent = 0; sent < commands.length; sent += COMMANDS_PER_LIST) {
    try {
      await server.execute(...commands.slice(sent, sent + COMMANDS_PER_LIST));
    } catch (error) {
      if (!(error instanceof MpdAck)) throw error instanceof CommandError ? explain(error, sent) : error;
      const done = sent + error.listIndex;
      const [command, , uri] = commands[done] ?? [];
      const lacksSong = command === "playlistadd" && error.reason === "missing";
      throw explain(lacksSong ? new CommandError("missing", `The server has no song "${uri}"`) : error, done);
    }
  }
}

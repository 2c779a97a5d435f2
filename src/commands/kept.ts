// moonlet's own commands for kept music.
import { boolean, oneOf, text } from "./arguments.js";
import type { KeptMusic } from "../playlists/kept-music.js";
import { line } from "../protocol/reply.js";
import { command, type Commands } from "./command.js";

/** `keptMusic` loads it if need be. `ifAny` does not, and gives nothing if nothing has ever been kept. */
export function keptCommands(
  keptMusic: () => Promise<KeptMusic>,
  ifAny: () => Promise<KeptMusic> | undefined,
): Commands {
  return {
    keep: command(
      "control",
      [oneOf(["playlist", "filter"] as const, "Expected playlist or filter"), text, boolean],
      async (_context, kind, name, isWanted) => (await keptMusic()).choose({ kind, name }, isWanted),
    ),

    kept: command("read", [], async () => {
      const kept = await ifAny();
      if (!kept) return "";
      const selections = kept.selections.map(
        ({ kind, name, isFixed, songs, kept, leftOut }) =>
          line(kind, name) +
          line("fixed", Number(isFixed)) +
          line("songs", songs) +
          line("kept", kept) +
          line("left_out", leftOut),
      );
      return line("bytes", kept.files.bytes) + line("limit", kept.limitBytes) + selections.join("");
    }),
  };
}

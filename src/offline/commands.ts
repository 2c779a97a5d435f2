// moonlet's own commands for kept music.
import { CommandError, messageOf } from "../base/errors.js";
import { boolean, oneOf, text } from "../commands/arguments.js";
import { command, type Commands, optional } from "../commands/command.js";
import { line } from "../protocol/reply.js";
import type { KeptMusic, KeptSelection } from "./kept-music.js";
import { parseKeepLimit } from "./limit.js";

function limit(word: string): number | undefined {
  try {
    return parseKeepLimit(word);
  } catch (error) {
    throw new CommandError("argument", messageOf(error));
  }
}

function selectionLines({ kind, name, isFixed, songs, kept, leftOut, missing, overLimit }: KeptSelection): string {
  return (
    line(kind, name) +
    line("fixed", Number(isFixed)) +
    line("songs", songs) +
    line("kept", kept) +
    line("left_out", leftOut) +
    (missing > 0 ? line("missing", missing) : "") +
    (overLimit > 0 ? line("over_limit", overLimit) : "")
  );
}

/** `keptMusic` loads it if need be. `ifAny` does not, and gives nothing if nothing has ever been kept. */
export function keptCommands(
  keptMusic: () => Promise<KeptMusic>,
  ifAny: () => Promise<KeptMusic> | undefined,
): Commands {
  return {
    keep: command(
      "control",
      [oneOf(["playlist", "filter"] as const, "Expected playlist or filter"), text, boolean],
      async (_context, kind, name, isWanted) => {
        const music = await keptMusic();
        await (isWanted ? music.keep({ kind, name }) : music.drop({ kind, name }));
      },
    ),

    kept: command("read", [optional(limit)], async (_context, trialLimitBytes) => {
      const music = await ifAny();
      if (!music) return "";
      const selections = music.selections(trialLimitBytes).map(selectionLines);
      return line("bytes", music.files.bytes) + line("limit", music.limitBytes) + selections.join("");
    }),
  };
}

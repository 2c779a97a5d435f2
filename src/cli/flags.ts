import { parseArgs } from "node:util";
import { closestTo, didYouMean } from "../base/spelling.js";

/** MPD's flags, each with its line of help. */
export const flagHelp = {
  "--no-config": "read no file; play ~/Music or a sample album",
  "--no-daemon": "accepted for MPD's sake: moonlet always stays in the foreground",
  "--stderr": "log to standard error, whatever log_file says",
  "--systemd": "run as a systemd service",
  "--verbose": "log everything (also -v)",
  "--kill": "stop the moonlet that pid_file names",
  "--version": "print the version (also -V)",
  "--help": "print this help (also -h)",
};

export type Flag = keyof typeof flagHelp;

export interface CommandLine {
  readonly flags: ReadonlySet<Flag>;
  readonly file?: string;
}

export class UsageError extends Error {}

const aliases = new Map<string, Flag>([
  ["-v", "--verbose"],
  ["-V", "--version"],
  ["-h", "--help"],
  ["-?", "--help"],
  ["--stdout", "--stderr"],
]);

/** Options as they were typed, and the other words. Not strict, so that the callers can word their own errors. */
export function splitWords(args: readonly string[]): { options: string[]; operands: string[] } {
  const { tokens, positionals } = parseArgs({ args: [...args], strict: false, tokens: true });
  const options = new Set(tokens.flatMap(({ kind, index }) => (kind === "option" ? index : [])));
  return { options: args.filter((_, index) => options.has(index)), operands: positionals };
}

export function parseCommandLine(args: readonly string[]): CommandLine {
  const { options, operands: files } = splitWords(args);
  const flags = new Set(options.map(flagNamed));
  if (files.length > 1) throw new UsageError(`expected one configuration file, not ${files.join(" and ")}`);
  if (files.length > 0 && flags.has("--no-config")) throw new UsageError("give either a file or --no-config");
  return { flags, file: files[0] };
}

function flagNamed(word: string): Flag {
  const flag = word in flagHelp ? (word as Flag) : aliases.get(word);
  if (flag) return flag;
  throw new UsageError(`unknown option ${word}${didYouMean(closestTo(word, Object.keys(flagHelp)))}`);
}

// What doctor, devices, status and verify share: their command line, and how they print.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { RUN_FOLDER } from "../appliance/places.js";
import { hidePasswords } from "../base/passwords.js";
import { safeJson } from "./safe-json.js";

export interface Invocation {
  /** The operands that must be given. */
  readonly operands: readonly string[];
  /** The configuration: the one that was named, or else the one that the player would use. */
  readonly file: string | undefined;
  readonly isFileNamed: boolean;
  /** Prints `data` if --json was given, and otherwise `lines`. */
  readonly print: (data: object, lines: readonly string[]) => void;
}

interface Usage {
  readonly name: string;
  readonly operands: string;
  readonly summary: string;
  readonly findConfigFile: () => string | undefined;
}

/** Tags and names from the network must not steer the terminal. */
const printable = (line: string): string => hidePasswords(line).replace(/\p{Cc}/gu, " ");

export async function invoke(
  usage: Usage,
  args: readonly string[],
  run: (invocation: Invocation) => Promise<number>,
): Promise<number> {
  const synopsis = `Usage: moonlet ${usage.name} [--json] ${usage.operands}`.trimEnd();
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const isOption = (word: string, index: number): boolean => index <= end && word.startsWith("-");
  const options = args.filter(isOption);
  const operands = args.filter((word, index) => !isOption(word, index));
  if (options.includes("--help") || options.includes("-h")) {
    console.log(`${synopsis}\n  ${usage.summary}`);
    return 0;
  }

  const expected = usage.operands.split(" ").filter(Boolean);
  const required = expected.filter((operand) => !operand.startsWith("["));
  const unknown = options.find((option) => option !== "--json" && option !== "--");
  const mistake =
    (unknown && `unknown option ${unknown}`) ??
    (operands.length < required.length ? `${required.at(-1)} is missing` : undefined) ??
    (operands.length > expected.length ? "too many arguments" : undefined);
  if (mistake) {
    console.error(`moonlet: ${mistake}\n${synopsis}`);
    return 2;
  }

  const named = operands[required.length];
  const onAppliance = join(RUN_FOLDER, "mpd.conf");
  return run({
    operands: operands.slice(0, required.length),
    get file() {
      return named ?? (existsSync(onAppliance) ? onAppliance : usage.findConfigFile());
    },
    isFileNamed: named !== undefined,
    print(data, lines) {
      console.log(options.includes("--json") ? safeJson(data, 2) : lines.map(printable).join("\n"));
    },
  });
}

// What doctor, devices, status and verify share: their command line, and how they print.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { conversionToString } from "../audio/format.js";
import { RUN_FOLDER } from "../base/appliance-paths.js";
import { hidePasswords, safeJson } from "../base/passwords.js";
import { findConfigFile } from "../config/find.js";
import type { SignalPath } from "../mpd-client/now-playing.js";
import { splitWords } from "./flags.js";

export interface Invocation {
  /** Those besides FILE. */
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
}

/** Tags and names from the network must not steer the terminal. */
const printable = (line: string): string => hidePasswords(line).replace(/\p{Cc}/gu, " ");

export async function invoke(
  usage: Usage,
  args: readonly string[],
  run: (invocation: Invocation) => Promise<number>,
): Promise<number> {
  const synopsis = `Usage: moonlet ${usage.name} [--json] ${usage.operands}`.trimEnd();
  const { options, operands } = splitWords(args);
  if (options.includes("--help") || options.includes("-h")) {
    console.log(`${synopsis}\n  ${usage.summary}`);
    return 0;
  }

  const takesFile = usage.operands.endsWith("[FILE]");
  const required = usage.operands.replace(/\[.*/, "").split(" ").filter(Boolean);
  // Of choices such as "[join ROOM | leave]", the first is the longest.
  const mostOperands = usage.operands.replace(/\|.*/, "").split(" ").filter(Boolean).length;
  const unknown = options.find((option) => option !== "--json");
  let mistake: string | undefined;
  if (unknown) mistake = `unknown option ${unknown}`;
  else if (operands.length < required.length) mistake = `${required.at(-1)} is missing`;
  else if (operands.length > mostOperands) mistake = "too many arguments";
  if (mistake) {
    console.error(`moonlet: ${mistake}\n${synopsis}`);
    return 2;
  }

  const named = takesFile ? operands[required.length] : undefined;
  const onAppliance = join(RUN_FOLDER, "mpd.conf");
  return run({
    operands: takesFile ? operands.slice(0, required.length) : operands,
    get file() {
      return named ?? (existsSync(onAppliance) ? onAppliance : findConfigFile());
    },
    isFileNamed: named !== undefined,
    print(data, lines) {
      console.log(options.includes("--json") ? safeJson(data, 2) : lines.map(printable).join("\n"));
    },
  });
}

export const row = (label: string, text: string): string => `  ${label.padEnd(12)}${text}`;

/** A signal path for the terminal, from source to device. */
export function pathLines(path: SignalPath): string[] {
  return [
    row("Source", `${path.sourceInWords} (${path.source})`),
    row("Decoder", path.decoder),
    ...path.conversions.map((conversion) => row("Conversion", conversionToString(conversion))),
    row("Device", `${path.deviceInWords} (${path.device})`),
  ];
}

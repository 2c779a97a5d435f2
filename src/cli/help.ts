import { installedVersion } from "../base/installation.js";
import { usualPlaces } from "../config/find.js";
import { flagHelp } from "./flags.js";
import { subcommands } from "./subcommands.js";

export function versionText(): string {
  return `moonlet ${installedVersion()}`;
}

export function helpText(): string {
  const row = (left: string, right: string): string =>
    `  ${left.length < 22 ? left.padEnd(22) : `${left}\n${" ".repeat(24)}`}${right}`;
  const commands = [...subcommands].map(([name, { operands, summary }]) => row(`${name} ${operands}`, summary));
  return [
    "Usage: moonlet [OPTION...] [FILE]",
    "",
    "A headless, bit-perfect music player for MPD's clients. FILE is an mpd.conf;",
    "without one, the first of these that exists is read:",
    ...usualPlaces().map((file) => `  ${file}`),
    "With none of them, moonlet plays ~/Music or a sample album.",
    "",
    "Options:",
    ...Object.entries(flagHelp).map(([flag, help]) => row(flag, help)),
    "",
    "Commands:",
    ...commands,
  ].join("\n");
}

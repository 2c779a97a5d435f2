import { writeSync } from "node:fs";
import { hidePasswords } from "./passwords.js";

export const logLevels = ["verbose", "info", "notice", "warning", "error"] as const;
export type LogLevel = (typeof logLevels)[number];
export type LogWriter = (level: LogLevel, line: string) => void;
export type Log = Readonly<Record<LogLevel, (message: string) => void>>;

const RECENT_LINES = 60;
/** For the page's report, which cannot read the log itself. */
export const recentLog: string[] = [];

let threshold: number = logLevels.indexOf("notice");
let write: LogWriter = (_level, line) => writeSync(2, `${line}\n`);

export function configureLog(level: LogLevel, writer: LogWriter = write): void {
  threshold = logLevels.indexOf(level);
  write = writer;
}

/** A log whose lines begin with the name of a part, such as "nfs". */
export function logFor(part: string): Log {
  const at = (level: LogLevel) => (message: string) => {
    if (logLevels.indexOf(level) < threshold) return;
    const line = `${part}: ${hidePasswords(message).replace(/[\r\n]+/g, " ")}`;
    if (recentLog.push(line.slice(0, 400)) > RECENT_LINES) recentLog.shift();
    try {
      write(level, line);
    } catch {
      // A full disk or a closed pipe must not stop the music.
    }
  };
  return { verbose: at("verbose"), info: at("info"), notice: at("notice"), warning: at("warning"), error: at("error") };
}

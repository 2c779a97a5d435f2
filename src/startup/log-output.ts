import { closeSync, existsSync, fchownSync, fstatSync, openSync, writeSync } from "node:fs";
import { messageOf } from "../base/errors.js";
import { logFor, type LogLevel, type LogWriter } from "../base/log.js";
import type { Account } from "../config/paths.js";
import { sendDatagram } from "../native/datagram.js";

export interface LogOutput {
  readonly write: LogWriter;
  /** For after the file has been rotated. */
  reopen?(): void;
}

const severities: Record<LogLevel, number> = { verbose: 7, info: 6, notice: 5, warning: 4, error: 3 };
const DAEMON_FACILITY = 3 << 3;
const SYSLOG_SOCKET = "/dev/log";

/** Standard error. If that is the journal, each line carries its severity. */
export function standardError(): LogOutput {
  const { dev, ino } = fstatSync(2);
  const toJournal = process.env.JOURNAL_STREAM === `${dev}:${ino}`;
  return { write: (level, line) => writeSync(2, toJournal ? `<${severities[level]}>${line}\n` : `${line}\n`) };
}

export function syslog(): LogOutput {
  const fallback = standardError();
  return {
    write(level, line) {
      try {
        sendDatagram(SYSLOG_SOCKET, `<${DAEMON_FACILITY | severities[level]}>moonlet[${process.pid}]: ${line}`);
      } catch {
        fallback.write(level, line);
      }
    },
  };
}

/** A new file is given to `owner`, who must be able to reopen it. */
export function logFile(path: string, owner: Account | undefined): LogOutput {
  const isNew = !existsSync(path);
  let descriptor = openSync(path, "a");
  if (isNew && owner) fchownSync(descriptor, owner.uid, owner.gid);
  return {
    write: (_level, line) => writeSync(descriptor, `${localTime()} ${line}\n`),
    reopen() {
      try {
        const previous = descriptor;
        descriptor = openSync(path, "a");
        closeSync(previous);
      } catch (error) {
        logFor("log").error(`cannot reopen the log: ${messageOf(error)}`);
      }
    },
  };
}

function localTime(): string {
  const now = new Date();
  return new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

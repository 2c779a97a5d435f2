import { setPriority } from "node:os";
import { codeOf, messageOf } from "../../base/errors.js";
import { configureLog } from "../../base/log.js";
import type { JobMessage } from "./run-job.js";

const NICENESS = 5;

/** The job's side of `runJob`. */
export function serveJob<Input, Result>(job: (input: Input, signal: AbortSignal) => Promise<Result>): void {
  const post = (message: JobMessage<Result>): void => void process.send?.(message, undefined, {}, () => {});
  const stopping = new AbortController();
  // Ctrl-C and systemd signal every process. It is for the daemon to end the job, and the job never outlives it.
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => {});
  process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
  configureLog("verbose", (log, line) => post({ log, line }));
  try {
    setPriority(NICENESS);
  } catch {
    // The daemon is nicer than that already.
  }
  process.on("message", (message) => {
    if (message === "stop") return stopping.abort();
    job(message as Input, stopping.signal).then(
      (result) => post({ result }),
      (error) => post({ error: messageOf(error), code: codeOf(error) }),
    );
  });
}

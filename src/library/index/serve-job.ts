import { setPriority } from "node:os";
import { parentPort, workerData } from "node:worker_threads";
import { codeOf, messageOf } from "../../base/errors.js";
import { configureLog } from "../../base/log.js";
import type { JobMessage } from "./run-job.js";

const NICENESS = 5;

/** The Worker's side of `runJob`. */
export function serveJob<Input, Result>(job: (input: Input, signal: AbortSignal) => Promise<Result>): void {
  const post = (message: JobMessage<Result>): void => parentPort?.postMessage(message);
  const stopping = new AbortController();
  parentPort?.once("message", () => stopping.abort());
  configureLog("verbose", (log, line) => post({ log, line }));
  try {
    // On Linux this concerns the calling thread alone.
    setPriority(NICENESS);
  } catch {
    // The daemon is nicer than that already.
  }
  job(workerData as Input, stopping.signal).then(
    (result) => post({ result }),
    (error) => post({ error: messageOf(error), code: codeOf(error) }),
  );
}

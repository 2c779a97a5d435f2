import { startWorker } from "../../base/child.js";
import { type LogLevel, logFor } from "../../base/log.js";

/** How long a job gets to end in good order, once told to. */
const GRACE_MS = 2000;

/** V8 would let garbage pile up in proportion to the machine's memory. The limit leaves room for the largest reply. */
const HEAP_FLAGS = ["--optimize-for-size", "--max-semi-space-size=2", "--max-old-space-size=512"];

export type JobMessage<Result> =
  | { readonly log: LogLevel; readonly line: string }
  | { readonly result: Result }
  | { readonly error: string; readonly code: string | undefined };

/**
 * Runs NAME.worker.ts to its end; see `serveJob`. It gets a process, not a thread, so that the libraries which it
 * loads go away with it, and a file that crashes one of them does not stop the music.
 */
export function runJob<Result>(
  name: "scan" | "mirror" | "sticker-copy",
  input: object,
  signal: AbortSignal,
): Promise<Result> {
  signal.throwIfAborted();
  const child = startWorker(name, HEAP_FLAGS, "advanced");
  const send = (message: object | "stop"): boolean => child.send(message, () => {});
  let grace: NodeJS.Timeout | undefined;
  const stop = (): void => {
    send("stop");
    grace = setTimeout(() => child.kill("SIGKILL"), GRACE_MS);
  };
  signal.addEventListener("abort", stop);

  return new Promise<Result>((resolve, reject) => {
    let settle: (() => void) | undefined;
    child.on("message", (message: JobMessage<Result>) => {
      if ("log" in message) return relay(message.log, message.line);
      if ("result" in message) settle = () => resolve(message.result);
      else settle = () => reject(Object.assign(new Error(message.error), { code: message.code }));
      child.kill("SIGKILL");
    });
    child.on("error", reject).on("spawn", () => send(input));
    child.on("close", (status, cause) =>
      settle ? settle() : reject(new Error(`the ${name} ended early, with ${cause ?? status}`)),
    );
  }).finally(() => {
    clearTimeout(grace);
    signal.removeEventListener("abort", stop);
  });
}

function relay(level: LogLevel, line: string): void {
  const colon = line.indexOf(": ");
  logFor(line.slice(0, colon))[level](line.slice(colon + 2));
}

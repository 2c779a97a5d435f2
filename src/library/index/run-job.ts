import { type ResourceLimits, Worker } from "node:worker_threads";
import { workerFile } from "../../base/installation.js";
import { type LogLevel, logFor } from "../../base/log.js";
import { trimHeap } from "../../native/heap.js";

/** How long a job gets to end in good order, once told to. */
const GRACE_MS = 2000;

/**
 * V8 lets garbage pile up in proportion to these limits, whose defaults go by the machine's memory. A sync holds a few
 * pages at a time; its old generation's limit leaves room for the largest reply that is accepted.
 */
const heapLimits: Readonly<Record<"scan" | "mirror", ResourceLimits>> = {
  scan: {},
  mirror: { maxYoungGenerationSizeMb: 12, maxOldGenerationSizeMb: 512 },
};

export type JobMessage<Result> =
  | { readonly log: LogLevel; readonly line: string }
  | { readonly result: Result }
  | { readonly error: string; readonly code: string | undefined };

/** Runs NAME.worker.ts to its end, in a thread whose memory is then given back. See `serveJob`. */
export function runJob<Result>(name: "scan" | "mirror", input: unknown, signal: AbortSignal): Promise<Result> {
  signal.throwIfAborted();
  const worker = new Worker(workerFile(name), { workerData: input, resourceLimits: heapLimits[name] });
  let grace: NodeJS.Timeout | undefined;
  const stop = (): void => {
    worker.postMessage("stop");
    grace = setTimeout(() => void worker.terminate(), GRACE_MS);
  };
  signal.addEventListener("abort", stop);

  return new Promise((resolve, reject) => {
    let settle = (): void => reject(new Error(`the ${name} ended early`));
    worker.on("message", (message: JobMessage<Result>) => {
      if ("log" in message) return relay(message.log, message.line);
      if ("result" in message) settle = () => resolve(message.result);
      else settle = () => reject(Object.assign(new Error(message.error), { code: message.code }));
      void worker.terminate();
    });
    worker.on("error", (error) => (settle = () => reject(error)));
    worker.on("exit", () => {
      clearTimeout(grace);
      signal.removeEventListener("abort", stop);
      setImmediate(trimHeap);
      settle();
    });
  });
}

function relay(level: LogLevel, line: string): void {
  const colon = line.indexOf(": ");
  logFor(line.slice(0, colon))[level](line.slice(colon + 2));
}

import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";

const STOP_TIMEOUT_MS = 10_000;

const log = logFor("moonlet");
const traceOf = (error: unknown): string => (error instanceof Error && error.stack) || messageOf(error);

export interface Shutdown {
  /** Resolves to the exit status, once something has asked for the end. */
  readonly requested: Promise<number>;
  readonly request: () => void;
}

/** Turns signals and crashes into one request to stop, which ends the process by force if it is not met in time. */
export function watchForShutdown(): Shutdown {
  let settle: (status: number) => void;
  const requested = new Promise<number>((resolve) => {
    settle = resolve;
  });
  void requested.then(() =>
    setTimeout(() => {
      log.error(`not stopped after ${STOP_TIMEOUT_MS / 1000} s; ending by force`);
      // process.exit() would wait for a thread that hangs in a system call.
      process.kill(process.pid, "SIGKILL");
    }, STOP_TIMEOUT_MS),
  );

  const request = (): void => settle(0);
  process.on("SIGTERM", request).on("SIGINT", request);
  // Left alone, this signal would open Node's debugger to every local user.
  process.on("SIGUSR1", () => {});
  process.on("unhandledRejection", (error) => log.error(`unexpected failure: ${traceOf(error)}`));
  process.on("uncaughtException", (error) => {
    log.error(`stopping after an unexpected failure: ${traceOf(error)}`);
    settle(1);
  });
  return { requested, request };
}

import { monotonicMs } from "./timeout.js";
import { noteWork, SLICE_UNITS } from "./v8-flags.js";

/** Runs async steps one after another, in the order in which they were given. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  run<Result>(step: () => Result | Promise<Result>): Promise<Result> {
    const result = this.#last.then(step);
    this.#last = result.catch(() => undefined);
    return result;
  }
}

/** Lets async code sleep until something that it watches may have changed. */
export class Wakeup {
  readonly #sleepers = new Set<() => void>();

  wake(): void {
    for (const sleeper of [...this.#sleepers]) sleeper();
  }

  /** Ends at the next `wake` or after the timeout; rejects once the signal aborts. */
  async next(signal: AbortSignal, timeoutMs?: number): Promise<void> {
    signal.throwIfAborted();
    await new Promise<void>((resolve) => {
      const sleeper = (): void => {
        this.#sleepers.delete(sleeper);
        signal.removeEventListener("abort", sleeper);
        clearTimeout(timer);
        resolve();
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(sleeper, timeoutMs);
      this.#sleepers.add(sleeper);
      signal.addEventListener("abort", sleeper);
    });
    signal.throwIfAborted();
  }
}

const waitingForTurn: (() => void)[] = [];

/**
 * Lets the event loop run. Long tasks go on one to each round of it: were they all to have their slice in every round,
 * a hundred of them would leave the music and quick commands a turn only once a second.
 */
export function nextTurn(): Promise<void> {
  if (waitingForTurn.length === 0) setImmediate(giveTurn);
  return new Promise((resume) => waitingForTurn.push(resume));
}

function giveTurn(): void {
  waitingForTurn.shift()?.();
  if (waitingForTurn.length > 0) setImmediate(giveTurn);
}

const SLICE_MS = 4;

/** Cuts long work on the main thread into slices: `if (pacer.due) await pacer.rest()`. */
export class Pacer {
  #sliceEndsMs = monotonicMs() + SLICE_MS;

  get due(): boolean {
    return monotonicMs() >= this.#sliceEndsMs;
  }

  async rest(): Promise<void> {
    noteWork(SLICE_UNITS);
    await nextTurn();
    this.#sliceEndsMs = monotonicMs() + SLICE_MS;
  }
}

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

/** Delays between retries that double up to a ceiling. */
export class Backoff {
  #nextMs: number;

  constructor(
    private readonly firstMs = 100,
    private readonly longestMs = 3000,
  ) {
    this.#nextMs = firstMs;
  }

  nextDelayMs(): number {
    const delayMs = this.#nextMs;
    this.#nextMs = Math.min(delayMs * 2, this.longestMs);
    return delayMs;
  }

  reset(): void {
    this.#nextMs = this.firstMs;
  }
}

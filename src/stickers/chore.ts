import { Backoff } from "../base/backoff.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { monotonicMs } from "../base/timeout.js";

/** Work in the background that runs once for any number of requests, never twice at once, and again if it fails. */
export class Chore {
  #dueAtMs = Infinity;
  #restsUntilMs = 0;
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  readonly #backoff = new Backoff(1000, 600_000);
  readonly #stopping = new AbortController();

  /** `failure` begins the line in the log. */
  constructor(
    private readonly failure: string,
    private readonly work: (signal: AbortSignal) => Promise<void>,
  ) {}

  /** Has it start within this time, or when its rest is over. A run that is under way does not count. */
  request(withinMs: number): void {
    this.#dueAtMs = Math.min(this.#dueAtMs, monotonicMs() + withinMs);
    this.#schedule();
  }

  /** For the work to call: the next run does not start within this time. */
  rest(ms: number): void {
    this.#restsUntilMs = monotonicMs() + ms;
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    clearTimeout(this.#timer);
    await this.#running;
  }

  #schedule(): void {
    if (this.#running || this.#dueAtMs === Infinity || this.#stopping.signal.aborted) return;
    clearTimeout(this.#timer);
    const delayMs = Math.max(this.#dueAtMs, this.#restsUntilMs) - monotonicMs();
    this.#timer = setTimeout(() => this.#start(), Math.max(0, delayMs)).unref();
  }

  #start(): void {
    this.#dueAtMs = Infinity;
    this.#running = this.#run().finally(() => {
      this.#running = undefined;
      this.#schedule();
    });
  }

  async #run(): Promise<void> {
    try {
      await this.work(this.#stopping.signal);
      this.#backoff.reset();
    } catch (error) {
      if (this.#stopping.signal.aborted) return;
      logFor("sticker").warning(`${this.failure}: ${messageOf(error)}`);
      this.#dueAtMs = Math.min(this.#dueAtMs, monotonicMs() + this.#backoff.nextDelayMs());
    }
  }
}

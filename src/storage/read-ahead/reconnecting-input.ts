import { Backoff } from "../../base/backoff.js";
import { monotonicMs } from "../../base/timeout.js";
import { closedError } from "../cached-source.js";
import { type Input, NewStreamError, type StreamTags } from "../input.js";
import { refusalBackoff } from "../refusals.js";
import { isOutage, StorageError } from "../storage.js";
import { ChangeGuard } from "./change-guard.js";

/** Retries start over from the shortest delay only after this long, or a server that keeps hanging up would be hammered. */
const STEADY_MS = 5000;

export type InputFacts = Pick<Input, "size" | "seekable" | "mimeType" | "bytesPerSecond">;

function factsOf({ size, seekable, mimeType, bytesPerSecond }: Input): InputFacts {
  return { size, seekable, mimeType, bytesPerSecond };
}

/** An input that waits through outages: it opens its file again until the read succeeds or it is closed. */
export class ReconnectingInput {
  /** From the stream's first opening. */
  facts: InputFacts | undefined;
  /** Why the last try failed, until one succeeds. */
  outage: string | undefined;
  #input: Input | undefined;
  #closed = false;
  #recoveredMs: number | undefined;
  #interrupt: (() => void) | undefined;
  readonly #unreachable = new Backoff();
  readonly #refused = refusalBackoff();
  readonly #guard: ChangeGuard;

  constructor(
    private readonly name: string,
    private readonly openInput: (signal: AbortSignal) => Promise<Input>,
    private readonly onOutage: () => void,
  ) {
    this.#guard = new ChangeGuard(name);
  }

  open(): Promise<void> {
    return this.#persist(() => Promise.resolve());
  }

  read(into: Uint8Array, position: number, isUrgent: boolean): Promise<number> {
    return this.#persist((input) => this.#guard.read(input, into, position, isUrgent));
  }

  /** After a `NewStreamError`: makes the new stream the one that `facts` describe. */
  takeNewStream(): void {
    this.facts = this.#input && factsOf(this.#input);
  }

  takeTags(): StreamTags | undefined {
    return this.#input?.takeTags?.();
  }

  close(): void {
    this.#closed = true;
    this.#interrupt?.();
    this.#closeInput();
  }

  async #persist<Result>(work: (input: Input) => Promise<Result>): Promise<Result> {
    let answeringSinceMs: number | undefined;
    while (!this.#closed) {
      try {
        const result = await work(this.#input ?? (await this.#connect()));
        this.#recoveredMs ??= monotonicMs();
        this.#setOutage(undefined);
        return result;
      } catch (error) {
        if (this.#closed) break;
        if (error instanceof NewStreamError) this.#setOutage(undefined);
        if (!isOutage(error)) throw error;
        answeringSinceMs = error.retryForMs === undefined ? undefined : (answeringSinceMs ?? monotonicMs());
        if (monotonicMs() - (answeringSinceMs ?? Infinity) > (error.retryForMs ?? 0))
          throw new StorageError("failed", error.message);
        this.#setOutage(error.message);
        if (!this.#input?.survivesOutage) this.#closeInput();
        await this.#sleep(this.#delayAfter(error));
      }
    }
    throw closedError(this.name);
  }

  async #connect(): Promise<Input> {
    const opening = new AbortController();
    this.#interrupt = () => opening.abort();
    const input = await this.openInput(opening.signal);
    this.facts ??= factsOf(input);
    if (this.#closed || input.size !== this.facts.size) {
      input.close();
      throw new StorageError("failed", `${this.name}: the file changed while it was playing`);
    }
    this.#input = input;
    return input;
  }

  #delayAfter({ fault }: StorageError): number {
    const nowMs = monotonicMs();
    if (nowMs - (this.#recoveredMs ?? nowMs) > STEADY_MS)
      for (const backoff of [this.#unreachable, this.#refused]) backoff.reset();
    this.#recoveredMs = undefined;
    return (fault === "refused" ? this.#refused : this.#unreachable).nextDelayMs();
  }

  #sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, delayMs);
      this.#interrupt = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  #setOutage(outage: string | undefined): void {
    if (outage === this.outage) return;
    this.outage = outage;
    this.onOutage();
  }

  #closeInput(): void {
    this.#input?.close();
    this.#input = undefined;
  }
}

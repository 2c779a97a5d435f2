import { type AudioFormat, formatToString, NO_FRAMES, sameFormat, secondsOf } from "../audio/format.js";
import { Backoff } from "../base/backoff.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { waitAtMost } from "../base/patience.js";
import { Chain } from "./chain.js";
import type { Chunk } from "./chunk.js";
import type { Output } from "./output.js";
import type { Sink } from "./sink.js";

const LONGEST_RETRY_MS = 1000;
/** Loading an encoder stalls the main thread. It should do so before a DAC has started on its first half second. */
const OPENING_WAIT_MS = 200;

const log = logFor("output");

/** The way of the stream through one output. */
export interface Route {
  readonly changes: readonly string[];
  readonly isDsd: boolean;
  readonly carries: string;
  readonly laterChanges: readonly string[];
}

export interface FeedHost {
  onNews(): void;
  /** How far the stream has been heard, unless this feed is the one that tells. */
  heardByOthers(feed: Feed): number | undefined;
}

/** One output's share of a player's stream. Times are seconds along that stream. */
export class Feed {
  sink: Sink | undefined;
  /** Set while it holds sound from a time that the others have not reached yet. */
  joinsAt: number | undefined;
  /** Set while `fit` runs. */
  fitting: Promise<void> | undefined;
  #chain: Chain | undefined;
  /** What the sink had no room for. */
  #unwritten: Uint8Array = NO_FRAMES;
  /** The end of the last chunk that it was given. */
  #givenUntil: number | undefined;
  #paused = false;
  #failure: string | undefined;
  #logged: string | undefined;
  #retryAtMs = 0;
  readonly #backoff = new Backoff(100, LONGEST_RETRY_MS);
  /** Counts closings, so that a step that has waited can tell that it is outdated. */
  #closings = 0;

  constructor(
    readonly output: Output,
    private readonly host: FeedHost,
  ) {}

  get fault(): string | undefined {
    const fault = this.sink ? this.sink.fault : this.#failure;
    return fault && `output "${this.output.name}": ${fault}`;
  }

  get route(): Route | undefined {
    if (!this.sink || !this.#chain) return undefined;
    const { carries, laterChanges = [], intake } = this.sink;
    return { changes: this.#chain.changes, isDsd: intake.format.sample === "dsd", carries, laterChanges };
  }

  get msUntilRetry(): number {
    return Math.max(0, this.#retryAtMs - performance.now());
  }

  get hasUnwritten(): boolean {
    return this.#unwritten.length > 0;
  }

  /** Undefined until it has been given sound. */
  get heard(): number | undefined {
    const end = this.#sinkEnd;
    return end === undefined ? undefined : end - (this.sink?.backlogSeconds ?? 0);
  }

  /** The end of what the sink holds. */
  get #sinkEnd(): number | undefined {
    if (!this.sink || this.#givenUntil === undefined) return undefined;
    return this.#givenUntil - secondsOf(this.#unwritten, this.sink.intake.format);
  }

  fits(format: AudioFormat): boolean {
    return this.#chain !== undefined && sameFormat(this.#chain.input, format) && !this.hasOutdatedDsd;
  }

  /** Whether it was set up for DSD on the other side of a software volume of 100. */
  get hasOutdatedDsd(): boolean {
    return this.#chain?.input.sample === "dsd" && this.#chain.isScaled !== this.output.gain < 1;
  }

  /**
   * Makes it take a format. A sink that cannot change over is closed once `playOut` ends, and another is opened.
   * A failure shows in `fault`.
   */
  fit(format: AudioFormat, playOut: () => Promise<void>): Promise<void> {
    return (this.fitting = this.#fit(format, playOut).finally(() => (this.fitting = undefined)));
  }

  give(chunk: Chunk, until: number): void {
    if (this.output.settings.sendsTags) this.sink?.setTags?.(chunk.tags);
    this.#givenUntil = until;
    this.#writeFrom((chain) => chain.processChunk(chunk));
  }

  /** Passes on what the chain's stages have held back. */
  giveRest(): void {
    this.#writeFrom((chain) => chain.flush());
  }

  writeOn(): void {
    if (this.sink && this.hasUnwritten) this.#unwritten = this.#unwritten.subarray(this.sink.write(this.#unwritten));
  }

  dropUnwritten(): void {
    this.#unwritten = NO_FRAMES;
  }

  wakeAt(time: number): void {
    const end = this.#sinkEnd;
    if (end !== undefined && time <= end) this.sink?.wakeBeforeEnd(end - time);
  }

  setPaused(paused = this.#paused): void {
    this.#paused = paused;
    this.sink?.setPaused(paused || this.joinsAt !== undefined);
  }

  /** Drops what follows a time, or without one all that has not been heard. */
  async dropFrom(time?: number): Promise<void> {
    const end = this.#sinkEnd;
    this.dropUnwritten();
    this.#chain?.reset();
    if (end === undefined) return;
    if (time === undefined || time <= (this.joinsAt ?? -Infinity)) {
      this.#givenUntil = this.joinsAt = undefined;
      await this.sink?.flush();
      this.setPaused();
      return;
    }
    // Until the sink has cut, its backlog and this end do not belong together.
    this.#givenUntil = undefined;
    if (time < end) await this.sink?.cut(end - time);
    if (this.sink) this.#givenUntil = time;
  }

  logFault(): void {
    const { fault } = this;
    if (fault && fault !== this.#logged) log.warning(`${fault}; trying again`);
    const isBack = this.#logged && !fault && this.heard !== undefined;
    if (isBack) log.notice(`"${this.output.name}" plays again`);
    if (fault || isBack) this.#logged = fault;
  }

  /** Closes the sink, to be tried again after a while. */
  fail(reason: string): void {
    void this.close();
    this.#failure = reason;
    this.#retryAtMs = performance.now() + this.#backoff.nextDelayMs();
    this.logFault();
  }

  async close(): Promise<void> {
    this.#closings++;
    await this.#closeSink();
  }

  async #closeSink(): Promise<void> {
    const { sink } = this;
    this.#chain?.close();
    this.sink = this.#chain = this.#givenUntil = this.joinsAt = this.#failure = undefined;
    this.dropUnwritten();
    if (sink) await this.output.closeSink(sink);
  }

  #writeFrom(step: (chain: Chain) => Uint8Array): void {
    try {
      if (this.#chain) this.#unwritten = step(this.#chain);
      this.writeOn();
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  async #fit(format: AudioFormat, playOut: () => Promise<void>): Promise<void> {
    const closings = this.#closings;
    const isOutdated = (): boolean => closings !== this.#closings;
    const chain = new Chain(format, this.output.settings, this.output.gain < 1);
    this.#chain?.close();
    this.#chain = undefined;
    let opened: Sink | undefined;
    try {
      const offered = await chain.addFilters();
      if (!isOutdated() && this.sink && !this.sink.adapt(offered)) {
        this.sink.end();
        await playOut();
        await this.#closeSink();
      }
      if (isOutdated()) return;
      const sink = this.sink ?? (opened = await this.#openSink(offered));
      await chain.addConversion(sink.intake);
      if (opened?.opening) await waitAtMost(OPENING_WAIT_MS, opened.opening);
      if (isOutdated()) return;
      [this.sink, this.#chain, opened] = [sink, chain, undefined];
      this.setPaused();
      log.info(`"${this.output.name}" plays ${formatToString(format)} as ${sink.carries}`);
      for (const change of chain.changes) log.notice(`"${this.output.name}": ${change}`);
      if (sink.hasClock) this.#backoff.reset();
    } catch (error) {
      if (error instanceof Error && error.name === "AbortError") throw error;
      if (!isOutdated()) this.fail(messageOf(error));
    } finally {
      if (this.#chain !== chain) chain.close();
      if (opened) await this.output.closeSink(opened);
    }
  }

  #openSink(offered: AudioFormat): Promise<Sink> {
    return this.output.openSink(offered, {
      onNews: () => this.host.onNews(),
      backlogInStep: () => {
        const heard = this.host.heardByOthers(this);
        return heard === undefined ? undefined : (this.#sinkEnd ?? heard) - heard;
      },
    });
  }
}

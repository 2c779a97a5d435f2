import {
  type AudioFormat,
  type Conversion,
  conversionToString,
  formatToString,
  sameFormat,
  secondsOf,
} from "../audio/format.js";
import { Backoff } from "../base/backoff.js";
import { NO_BYTES } from "../base/bytes.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { ignoreTimeout, monotonicMs, within } from "../base/timeout.js";
import { Chain } from "./chain.js";
import type { Chunk } from "./chunk.js";
import type { Output } from "./output.js";
import type { Sink } from "./sink.js";

const LONGEST_RETRY_MS = 1000;
/** Loading an encoder stalls the main thread. It should do so before a DAC has started on its first half second. */
const OPENING_WAIT_MS = 200;

const log = logFor("output");

/** The way of the stream through one output. */
export interface OutputPath {
  readonly changes: readonly Conversion[];
  readonly isDsd: boolean;
  readonly deviceFormat: string;
  readonly laterChanges: readonly Conversion[];
}

export interface OutputStreamHost {
  onChange(): void;
  /** The last moment at which the sink can tell how far it has played. */
  beforeClosing(): void;
  /** How far the stream has been heard, unless this stream is the one that tells. */
  heardByOthers(stream: OutputStream): number | undefined;
}

type State =
  | { readonly name: "closed" }
  | { readonly name: "failed"; readonly failure: string; readonly retryAtMs: number }
  /** `sink` is that of the last format, while it plays out. `failure` is that of the last try. */
  | { readonly name: "opening"; sink?: Sink; readonly failure?: string }
  | { readonly name: "playing"; readonly sink: Sink; readonly chain: Chain };

/**
 * One output's share of a player's stream: it opens the output's sink, converts each chunk for it, and knows how far it
 * has played. Only its `MultiOutput` drives it. Times are seconds along the player's stream.
 */
export class OutputStream {
  /** Set while `fit` runs, which may outlast a `close`. */
  fitting: Promise<void> | undefined;
  #state: State = { name: "closed" };
  /** Set while the sink holds sound from a time that the others have not reached. It is paused until then. */
  #joinsAt: number | undefined;
  /** What the sink had no room for. */
  #unwritten: Uint8Array = NO_BYTES;
  /** The end of the last chunk that it was given. */
  #givenUntil: number | undefined;
  #paused = false;
  #loggedFault: string | undefined;
  readonly #backoff = new Backoff(100, LONGEST_RETRY_MS);

  constructor(
    readonly output: Output,
    private readonly host: OutputStreamHost,
  ) {}

  get sink(): Sink | undefined {
    return "sink" in this.#state ? this.#state.sink : undefined;
  }

  get joinsAt(): number | undefined {
    return this.#joinsAt;
  }

  get #chain(): Chain | undefined {
    return this.#state.name === "playing" ? this.#state.chain : undefined;
  }

  get fault(): string | undefined {
    const fault = "failure" in this.#state ? this.#state.failure : this.sink?.fault;
    return fault && `output "${this.output.name}": ${fault}`;
  }

  get route(): OutputPath | undefined {
    if (!this.sink || !this.#chain) return undefined;
    const { deviceFormat, laterChanges = [], input } = this.sink;
    return { changes: this.#chain.changesToSong, isDsd: input.format.sample === "dsd", deviceFormat, laterChanges };
  }

  get msUntilRetry(): number {
    return this.#state.name === "failed" ? Math.max(0, this.#state.retryAtMs - monotonicMs()) : 0;
  }

  get hasUnwritten(): boolean {
    return this.#unwritten.length > 0;
  }

  /** Undefined until it has been given sound. */
  get heardSeconds(): number | undefined {
    const end = this.#sinkEnd;
    return end === undefined ? undefined : end - (this.sink?.backlogSeconds ?? 0);
  }

  /** The end of what the sink holds. */
  get #sinkEnd(): number | undefined {
    if (!this.sink || this.#givenUntil === undefined) return undefined;
    return this.#givenUntil - secondsOf(this.#unwritten, this.sink.input.format);
  }

  fits(format: AudioFormat): boolean {
    return this.#chain !== undefined && sameFormat(this.#chain.input, format) && !this.hasOutdatedDsd;
  }

  /** Whether it was set up for DSD on the other side of a volume of 100. */
  get hasOutdatedDsd(): boolean {
    return this.#chain?.input.sample === "dsd" && this.#chain.reasonForPcm !== this.output.reasonForPcm;
  }

  /**
   * Makes it take a format. A sink that cannot change over is closed once `playOut` ends, and another is opened.
   * A failure shows in `fault`.
   */
  fit(format: AudioFormat, playOut: () => Promise<void>): Promise<void> {
    this.fitting = this.#fit(format, playOut).finally(() => {
      this.fitting = undefined;
    });
    return this.fitting;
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
    this.#unwritten = NO_BYTES;
  }

  wakeAt(time: number): void {
    const end = this.#sinkEnd;
    if (end !== undefined && time <= end) this.sink?.wakeBeforeEnd(end - time);
  }

  /** Holds its sound back until the others have reached `time`; undefined lets it go. */
  joinAt(time: number | undefined): void {
    this.#joinsAt = time;
    this.setPaused();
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
      this.#givenUntil = undefined;
      this.#joinsAt = undefined;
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
    if (fault && fault !== this.#loggedFault) log.warning(`${fault}; trying again`);
    const isBack = this.#loggedFault && !fault && this.heardSeconds !== undefined;
    if (isBack) log.notice(`"${this.output.name}" plays again`);
    if (fault || isBack) this.#loggedFault = fault;
  }

  /** Closes the sink, to be tried again after a while. */
  fail(failure: string): void {
    void this.#closeInto({ name: "failed", failure, retryAtMs: monotonicMs() + this.#backoff.nextDelayMs() });
    this.logFault();
  }

  close(): Promise<void> {
    return this.#closeInto({ name: "closed" });
  }

  async #closeInto(state: State): Promise<void> {
    const { sink } = this;
    this.host.beforeClosing();
    this.#chain?.close();
    this.#state = state;
    this.#givenUntil = undefined;
    this.#joinsAt = undefined;
    this.dropUnwritten();
    if (state.name === "opening") state.sink = undefined;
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
    const before = this.#state;
    const opening: State =
      before.name === "failed" ? { name: "opening", failure: before.failure } : { name: "opening", sink: this.sink };
    const isOutdated = (): boolean => this.#state !== opening;
    const chain = new Chain(format, this.output.settings, this.output.reasonForPcm);
    this.#chain?.close();
    this.#state = opening;
    /** A new sink, which must be closed here unless the state takes it over. */
    let opened: Sink | undefined;
    try {
      const offered = await chain.addFilters();
      if (!isOutdated() && this.sink && !this.sink.adapt(offered)) {
        this.sink.end();
        await playOut();
        if (!isOutdated()) await this.#closeInto(opening);
      }
      if (isOutdated()) return;
      let { sink } = this;
      if (!sink) {
        opened = await this.#openSink(offered);
        sink = opened;
      }
      await chain.addConversion(sink.input);
      if (opened?.opening) await within(OPENING_WAIT_MS, opened.opening).catch(ignoreTimeout);
      if (isOutdated()) return;
      this.#state = { name: "playing", sink, chain };
      opened = undefined;
      this.setPaused();
      log.info(`"${this.output.name}" plays ${formatToString(format)} as ${sink.deviceFormat}`);
      for (const change of chain.changes) log.notice(`"${this.output.name}": ${conversionToString(change)}`);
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
      onChange: () => this.host.onChange(),
      backlogInStep: () => {
        const heard = this.host.heardByOthers(this);
        return heard === undefined ? undefined : (this.#sinkEnd ?? heard) - heard;
      },
    });
  }
}

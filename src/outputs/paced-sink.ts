import { type AudioFormat, type Conversion, frameBytes, sameFormat } from "../audio/format.js";
import { messageOf } from "../base/errors.js";
import { monotonicMs } from "../base/timeout.js";
import { pcm, sampleCodes } from "../native/pcm.js";
import { PacedQueue } from "./paced-queue.js";
import type { InputFormat, Sink, SinkHost } from "./sink.js";

/** Where an output without a clock sends its sound: a pipe, a file, the network. No call may block. */
export interface SinkTarget {
  /** Such as "FLAC over HTTP". */
  readonly description: string;
  /** What it loses of the samples that it is given, each with its reason. */
  readonly losses?: readonly Conversion[];
  /** Set if it must be opened again for another format. */
  readonly hasOneFormat?: boolean;
  /** The format in which it wants sound that is offered in this one. */
  inputFor(offered: AudioFormat): InputFormat;
  /** May take its time; no sound is delivered until it is done. `fail` has the output closed, and opened again later. */
  open(format: AudioFormat, fail: (error: unknown) => void): Promise<void>;
  /** Called in step with the DAC. `frames` is lent for the call. What it cannot pass on in bounded memory, it drops. */
  deliver(frames: Uint8Array, format: AudioFormat): void;
  /** Called between two deliveries, with tags as in `Song.tags`. */
  setTags?(tags: string): void;
  setPaused?(paused: boolean): void;
  /** Called once `open` has ended, well or not. */
  close(): Promise<void>;
}

export interface Pace {
  /** How often sound is delivered. */
  readonly tickMs: number;
  /** False to take sound as fast as it comes, when there is no DAC to follow. */
  readonly keepsTime: boolean;
}

/** More than a DAC's ring, so that a sink that follows one is never the first to be full. */
const FOLLOWING_SECONDS = 8;
const LEADING_SECONDS = 3.5;
const REFILL_SECONDS = 1.25;

/** A sink that hands sound to a target at the time when it is to be heard. Without a target it only keeps time. */
export class PacedSink implements Sink {
  readonly hasClock = false;
  input: InputFormat;
  fault: string | undefined;
  readonly opening: Promise<void>;
  readonly #queue: PacedQueue;
  #isOpen = false;
  #paused = false;
  #gain = 1;
  #wantsRoom = false;
  #markSeconds: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** The time up to which sound has been delivered, while the clock runs. */
  #deliveredUntilMs: number | undefined;

  constructor(
    private readonly target: SinkTarget | undefined,
    offered: AudioFormat,
    private readonly host: SinkHost,
    private readonly pace: Pace = { tickMs: 40, keepsTime: true },
  ) {
    this.input = target?.inputFor(offered) ?? { format: offered };
    this.#queue = new PacedQueue(target !== undefined);
    this.opening = this.#open();
  }

  get deviceFormat(): string {
    return this.target?.description ?? "nothing";
  }

  get laterChanges(): readonly Conversion[] {
    return this.target
      ? (this.target.losses ?? [])
      : [{ change: "discard the sound", reason: "the output's type is null" }];
  }

  get isBroken(): boolean {
    return this.fault !== undefined;
  }

  get isStill(): boolean {
    return this.#paused;
  }

  get backlogSeconds(): number {
    const { seconds } = this.#queue;
    return Math.max(seconds - this.#overdueSeconds(), Math.min(seconds, 0.001));
  }

  adapt(offered: AudioFormat): boolean {
    const input = this.target?.inputFor(offered) ?? { format: offered };
    if (this.target?.hasOneFormat && !sameFormat(input.format, this.input.format)) return false;
    this.input = input;
    return true;
  }

  write(frames: Uint8Array): number {
    const { format } = this.input;
    const room = Math.max(0, Math.floor(this.#roomSeconds() * format.rate)) * frameBytes(format);
    const taken = frames.subarray(0, room);
    this.#queue.push(taken, format);
    this.#wantsRoom = taken.length < frames.length;
    if (!this.#timer) this.#schedule();
    return taken.length;
  }

  setTags(tags: string): void {
    this.#queue.setTags(tags);
  }

  end(): void {
    // It plays out whatever it holds.
  }

  wakeBeforeEnd(seconds: number): void {
    this.#markSeconds = this.#queue.takenSeconds + this.#queue.seconds - seconds;
    this.#schedule();
  }

  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#deliverDue();
    this.#paused = paused;
    if (this.#isOpen) this.target?.setPaused?.(paused);
    this.#schedule();
  }

  setGain(gain: number): void {
    this.#gain = gain;
  }

  cut(seconds: number): Promise<void> {
    this.#queue.dropLast(seconds);
    this.#schedule();
    return Promise.resolve();
  }

  flush(): Promise<void> {
    return this.cut(Infinity);
  }

  async close(): Promise<void> {
    await this.flush();
    await this.opening;
    this.#isOpen = false;
    await this.target?.close();
  }

  async #open(): Promise<void> {
    try {
      if (this.target) await this.target.open(this.input.format, (error) => this.#fail(error));
      this.#isOpen = this.fault === undefined;
      if (this.#isOpen && this.#paused) this.target?.setPaused?.(true);
      this.#schedule();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.fault ??= messageOf(error);
    this.#isOpen = false;
    setImmediate(() => this.host.onChange());
  }

  #roomSeconds(): number {
    return (this.host.backlogInStep() === undefined ? LEADING_SECONDS : FOLLOWING_SECONDS) - this.#queue.seconds;
  }

  #overdueSeconds(): number {
    return this.#deliveredUntilMs === undefined ? 0 : (monotonicMs() - this.#deliveredUntilMs) / 1000;
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#paused || !this.#isOpen || this.#queue.seconds === 0) {
      this.#deliveredUntilMs = undefined;
      return;
    }
    this.#deliveredUntilMs ??= monotonicMs();
    const untilMark = (this.#markSeconds ?? Infinity) - this.#queue.takenSeconds;
    const untilNewsMs = (Math.min(untilMark, this.#queue.seconds) - this.#overdueSeconds()) * 1000;
    const delayMs = this.pace.keepsTime ? Math.min(this.pace.tickMs, Math.max(untilNewsMs, 2)) : 0;
    this.#timer = setTimeout(() => this.#tick(), Math.ceil(delayMs));
  }

  #tick(): void {
    this.#deliverDue();
    const reached = this.#queue.takenSeconds >= (this.#markSeconds ?? Infinity);
    const hasRoom = this.#wantsRoom && this.#roomSeconds() >= REFILL_SECONDS;
    if (reached) this.#markSeconds = undefined;
    this.#schedule();
    if (reached || hasRoom || this.#queue.seconds === 0) this.host.onChange();
  }

  #deliverDue(): void {
    if (this.#deliveredUntilMs === undefined) return;
    const inStep = this.host.backlogInStep();
    const byClock = this.pace.keepsTime ? this.#overdueSeconds() : Infinity;
    let due = byClock;
    if (inStep !== undefined) due = inStep > 0 ? this.#queue.seconds - inStep : Infinity;
    try {
      const taken = this.#queue.take(due, (frames, format, tags) => {
        if (tags !== undefined) this.target?.setTags?.(tags);
        if (this.#gain !== 1) pcm().scale(frames, sampleCodes[format.sample], this.#gain);
        this.target?.deliver(frames, format);
      });
      this.#deliveredUntilMs = due === byClock ? this.#deliveredUntilMs + taken * 1000 : monotonicMs();
    } catch (error) {
      this.#fail(error);
    }
  }
}

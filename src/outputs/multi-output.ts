import { type AudioFormat, secondsOf } from "../audio/format.js";
import { Wakeup } from "../base/concurrency.js";
import type { Chunk } from "./chunk.js";
import type { Output } from "./output.js";
import { type OutputPath, OutputStream } from "./output-stream.js";

/** With less than this left to play, the leader no longer waits for an output that has no room. */
const LEADER_RESERVE_SECONDS = 1.5;
const RESERVE_CHECK_MS = 100;
/** An output that is less than this ahead of the others starts at once. */
const IN_STEP_SECONDS = 0.1;

/**
 * The outputs of one player, as one stream whose time is counted in seconds. One output leads, a DAC if there is one:
 * the stream is as far as the leader has played. One that fails drops out and is tried again while the others go on;
 * when the last one fails, the stream stands still.
 *
 * `write`, `end`, `dropFrom` and `stop` must not overlap.
 */
export class MultiOutput {
  writtenSeconds = 0;
  #streams: OutputStream[] = [];
  #leader: OutputStream | undefined;
  /** `heardSeconds` and `playedSeconds` as last noted. They stand while there is no leader to ask. */
  #noted = { heardSeconds: 0, playedSeconds: 0 };
  #paused = false;
  #dropping = false;
  readonly #wakeup = new Wakeup();

  constructor(private readonly onChange: () => void) {}

  get outputs(): Output[] {
    return this.#streams.map((stream) => stream.output);
  }

  get routes(): Map<Output, OutputPath | undefined> {
    return new Map(this.#streams.map((stream) => [stream.output, stream.route]));
  }

  get heardSeconds(): number {
    return Math.min(this.#leader?.heardSeconds ?? this.#noted.heardSeconds, this.writtenSeconds);
  }

  /** All that has been heard, without what was skipped. */
  get playedSeconds(): number {
    return this.#noted.playedSeconds + this.heardSeconds - this.#noted.heardSeconds;
  }

  /** Written, and not yet heard. */
  get bufferedSeconds(): number {
    return this.writtenSeconds - this.heardSeconds;
  }

  /** Why nothing can be heard. */
  get fault(): string | undefined {
    return this.#streams.every((stream) => stream.fault) ? this.#streams[0]?.fault : undefined;
  }

  /** Whether sound has been lost with the last output that held it, so that it must be written again from `heard`. */
  get isStranded(): boolean {
    return !this.#leader && !this.#dropping && this.heardSeconds < this.writtenSeconds;
  }

  /** Of the sinks that are open. */
  get underruns(): number {
    return this.#streams.reduce((sum, stream) => sum + (stream.sink?.underruns ?? 0), 0);
  }

  get hasOutdatedDsd(): boolean {
    return this.#streams.some((stream) => stream.hasOutdatedDsd);
  }

  hasHeard(time: number): boolean {
    if (time < this.writtenSeconds) return this.heardSeconds >= time;
    return (
      this.heardSeconds >= time &&
      this.#streams.every((stream) => stream.fault || (stream.heardSeconds ?? time) >= time)
    );
  }

  /** Calls `onChange` once the leader has played up to `time`. */
  wakeAt(time: number): void {
    const soonest = Math.min(time, ...this.#streams.map((stream) => stream.joinsAt ?? Infinity));
    if (soonest > this.heardSeconds) this.#leader?.wakeAt(soonest);
  }

  setOutputs(outputs: readonly Output[]): void {
    const wanted = outputs.filter((output) => output.enabled && !output.settings.alwaysOff);
    const former = new Map(this.#streams.map((stream) => [stream.output, stream]));
    this.#streams = wanted.map((output) => former.get(output) ?? this.#newStream(output));
    for (const stream of former.values()) if (!this.#streams.includes(stream)) void stream.close();
    this.#review();
  }

  setPaused(paused: boolean): void {
    this.#paused = paused;
    for (const stream of this.#streams) stream.setPaused(paused);
    this.#wakeup.wake();
  }

  /** Begins to open a lone DAC. Outputs that share a stream open together, so that none misses its start. */
  openAhead(format: AudioFormat): void {
    const [stream, other] = this.#streams;
    if (stream?.output.plugin !== "alsa" || other || stream.fitting || !this.#mayOpen(stream)) return;
    void stream.fit(format, () => Promise.resolve()).then(() => this.#review());
  }

  /** Waits until at least one output takes the format. Others that are closed are opened meanwhile. */
  async prepare(format: AudioFormat, signal: AbortSignal): Promise<void> {
    const isReady = (): boolean => this.#streams.some((stream) => stream.fits(format));
    const needsChange = (stream: OutputStream): boolean => stream.sink !== undefined && !stream.fits(format);
    if (this.#streams.some(needsChange)) await this.#passOnRests(this.#streams.filter(needsChange), signal);
    for (;;) {
      const isUrgent = !isReady();
      const awaited: Promise<void>[] = [];
      for (const stream of this.#streams) {
        if (stream.fitting || !(needsChange(stream) || this.#mayOpen(stream))) continue;
        const mustWait = stream.sink !== undefined || (isUrgent && !stream.fault);
        const fitting = stream.fit(format, () => this.#playOut(stream, signal)).then(() => this.#review());
        if (mustWait) awaited.push(fitting);
      }
      if (awaited.length > 0) await Promise.allSettled(awaited);
      signal.throwIfAborted();
      if (isReady()) return;
      if (this.#streams.some(needsChange)) continue;
      const retriesMs = this.#streams.filter((stream) => !stream.fitting).map((stream) => stream.msUntilRetry);
      await this.#wakeup.next(signal, this.#paused || retriesMs.length === 0 ? undefined : Math.min(...retriesMs));
    }
  }

  /** Ends once the outputs have taken the chunk, or the signal aborts. */
  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    await this.prepare(chunk.format, signal);
    const from = this.writtenSeconds;
    const isAhead = this.bufferedSeconds > IN_STEP_SECONDS;
    this.writtenSeconds += secondsOf(chunk.frames, chunk.format);
    for (const stream of this.#streams) {
      if (!stream.fits(chunk.format)) continue;
      if (stream.heardSeconds === undefined && isAhead) stream.joinAt(from);
      stream.give(chunk, this.writtenSeconds);
    }
    this.#review();
    await this.#untilWritten(signal);
  }

  /** Nothing follows for now. */
  async end(signal: AbortSignal): Promise<void> {
    await this.#passOnRests(this.#streams, signal);
    for (const stream of this.#streams) stream.sink?.end();
  }

  /** Drops what follows a time, or without one all that has not been heard. */
  async dropFrom(time?: number): Promise<void> {
    const heard = this.#notePlace();
    this.#dropping = true;
    await Promise.all(this.#streams.map((stream) => stream.dropFrom(time)));
    this.#dropping = false;
    this.writtenSeconds = time ?? heard;
    this.#noted.heardSeconds = Math.min(heard, this.writtenSeconds);
    this.#review();
  }

  /** Closes the outputs. Those that are always on only pause, unless this is for good. */
  async stop(forGood: boolean): Promise<void> {
    this.writtenSeconds = this.#notePlace();
    await Promise.all(
      this.#streams.map(async (stream) => {
        if (forGood || !stream.output.settings.alwaysOn || !stream.sink) return stream.close();
        await stream.dropFrom();
        stream.setPaused(true);
      }),
    );
    this.#leader = undefined;
  }

  #mayOpen(stream: OutputStream): boolean {
    return !this.#paused && !stream.sink && stream.msUntilRetry === 0;
  }

  #newStream(output: Output): OutputStream {
    const stream = new OutputStream(output, {
      onChange: () => this.#review(),
      beforeClosing: () => this.#notePlace(),
      heardByOthers: (asker) => (asker === this.#leader || !this.#leader ? undefined : this.heardSeconds),
    });
    stream.setPaused(this.#paused);
    return stream;
  }

  #notePlace(): number {
    this.#noted = { heardSeconds: this.heardSeconds, playedSeconds: this.playedSeconds };
    return this.#noted.heardSeconds;
  }

  /** Starts the streams whose time has come, chooses the leader, and closes any other that has failed. */
  #review(): void {
    const heard = this.#notePlace();
    for (const stream of this.#streams) if ((stream.joinsAt ?? Infinity) <= heard) stream.joinAt(undefined);
    const playing = this.#streams.filter((stream) => stream.heardSeconds !== undefined && stream.joinsAt === undefined);
    const sound = playing.filter((stream) => !stream.fault);
    const holding = playing.find((stream) => !stream.sink?.isBroken);
    const leader = sound.find((stream) => stream.sink?.hasClock) ?? sound[0] ?? holding;
    for (const stream of this.#streams) {
      const fault = stream.sink?.fault;
      if (fault && stream !== leader) stream.fail(fault);
      stream.logFault();
    }
    this.#leader = leader;
    this.#wakeup.wake();
    this.onChange();
  }

  async #passOnRests(streams: readonly OutputStream[], signal: AbortSignal): Promise<void> {
    for (const stream of streams) stream.giveRest();
    await this.#untilWritten(signal);
  }

  async #untilWritten(signal: AbortSignal): Promise<void> {
    while (this.#streams.some((stream) => stream.hasUnwritten)) {
      const waitsForOthers = !this.#leader?.hasUnwritten;
      if (waitsForOthers && this.bufferedSeconds < LEADER_RESERVE_SECONDS) {
        for (const stream of this.#streams) stream.dropUnwritten();
        return;
      }
      await this.#wakeup.next(signal, waitsForOthers && !this.#paused ? RESERVE_CHECK_MS : undefined);
      for (const stream of this.#streams) stream.writeOn();
    }
  }

  async #playOut(stream: OutputStream, signal: AbortSignal): Promise<void> {
    while (stream.sink && stream.sink.backlogSeconds > 0) await this.#wakeup.next(signal);
  }
}

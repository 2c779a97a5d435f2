import { type AudioFormat, secondsOf } from "../audio/format.js";
import { Wakeup } from "../base/wakeup.js";
import type { Chunk } from "./chunk.js";
import { Feed, type Route } from "./feed.js";
import type { Output } from "./output.js";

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
export class OutputGroup {
  written = 0;
  /** All that has been heard, without what was skipped. */
  playedSeconds = 0;
  #feeds: Feed[] = [];
  #leader: Feed | undefined;
  #heard = 0;
  #paused = false;
  #dropping = false;
  readonly #news = new Wakeup();

  constructor(private readonly onNews: () => void) {}

  get outputs(): Output[] {
    return this.#feeds.map((feed) => feed.output);
  }

  get routes(): Map<Output, Route | undefined> {
    return new Map(this.#feeds.map((feed) => [feed.output, feed.route]));
  }

  get heard(): number {
    const heard = Math.min(this.#leader?.heard ?? this.#heard, this.written);
    this.playedSeconds += heard - this.#heard;
    return (this.#heard = heard);
  }

  /** Written, and not yet heard. */
  get secondsInHand(): number {
    return this.written - this.heard;
  }

  /** Why nothing can be heard. */
  get fault(): string | undefined {
    return this.#feeds.every((feed) => feed.fault) ? this.#feeds[0]?.fault : undefined;
  }

  /** Whether sound has been lost with the last output that held it, so that it must be written again from `heard`. */
  get isStranded(): boolean {
    return !this.#leader && !this.#dropping && this.#heard < this.written;
  }

  get hasOutdatedDsd(): boolean {
    return this.#feeds.some((feed) => feed.hasOutdatedDsd);
  }

  hasHeard(time: number): boolean {
    if (time < this.written) return this.heard >= time;
    return this.heard >= time && this.#feeds.every((feed) => feed.fault || (feed.heard ?? time) >= time);
  }

  /** Brings news when a time has been heard. */
  wakeAt(time: number): void {
    const soonest = Math.min(time, ...this.#feeds.map((feed) => feed.joinsAt ?? Infinity));
    if (soonest > this.heard) this.#leader?.wakeAt(soonest);
  }

  setOutputs(outputs: readonly Output[]): void {
    const wanted = outputs.filter((output) => output.enabled && !output.settings.alwaysOff);
    const kept = new Map(this.#feeds.map((feed) => [feed.output, feed]));
    this.#feeds = wanted.map((output) => kept.get(output) ?? this.#newFeed(output));
    for (const feed of kept.values()) if (!this.#feeds.includes(feed)) this.#closeFeed(feed);
    this.#review();
  }

  setPaused(paused: boolean): void {
    this.#paused = paused;
    for (const feed of this.#feeds) feed.setPaused(paused);
    this.#news.wake();
  }

  /** Begins to open a lone DAC. Outputs that share a stream open together, so that none misses its start. */
  openAhead(format: AudioFormat): void {
    const [feed, other] = this.#feeds;
    if (feed?.output.plugin !== "alsa" || other || feed.fitting || !this.#mayOpen(feed)) return;
    void feed.fit(format, () => Promise.resolve()).then(() => this.#review());
  }

  /** Waits until at least one output takes the format. Others that are closed are opened meanwhile. */
  async prepare(format: AudioFormat, signal: AbortSignal): Promise<void> {
    const isReady = (): boolean => this.#feeds.some((feed) => feed.fits(format));
    const needsChange = (feed: Feed): boolean => feed.sink !== undefined && !feed.fits(format);
    if (this.#feeds.some(needsChange)) await this.#passOnRests(this.#feeds.filter(needsChange), signal);
    for (;;) {
      const isUrgent = !isReady();
      const awaited: Promise<void>[] = [];
      for (const feed of this.#feeds) {
        if (feed.fitting || !(needsChange(feed) || this.#mayOpen(feed))) continue;
        const mustWait = feed.sink !== undefined || (isUrgent && !feed.fault);
        const fitting = feed.fit(format, () => this.#playOut(feed, signal)).then(() => this.#review());
        if (mustWait) awaited.push(fitting);
      }
      if (awaited.length > 0) await Promise.allSettled(awaited);
      signal.throwIfAborted();
      if (isReady()) return;
      if (this.#feeds.some(needsChange)) continue;
      const retriesMs = this.#feeds.filter((feed) => !feed.fitting).map((feed) => feed.msUntilRetry);
      await this.#news.next(signal, this.#paused || retriesMs.length === 0 ? undefined : Math.min(...retriesMs));
    }
  }

  /** Ends once the outputs have taken the chunk, or the signal aborts. */
  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    await this.prepare(chunk.format, signal);
    const from = this.written;
    const isAhead = this.secondsInHand > IN_STEP_SECONDS;
    this.written += secondsOf(chunk.frames, chunk.format);
    for (const feed of this.#feeds) {
      if (!feed.fits(chunk.format)) continue;
      if (feed.heard === undefined && isAhead) {
        feed.joinsAt = from;
        feed.setPaused();
      }
      feed.give(chunk, this.written);
    }
    this.#review();
    await this.#untilWritten(signal);
  }

  /** Nothing follows for now. */
  async end(signal: AbortSignal): Promise<void> {
    await this.#passOnRests(this.#feeds, signal);
    for (const feed of this.#feeds) feed.sink?.end();
  }

  /** Drops what follows a time, or without one all that has not been heard. */
  async dropFrom(time?: number): Promise<void> {
    const heard = this.heard;
    this.#dropping = true;
    await Promise.all(this.#feeds.map((feed) => feed.dropFrom(time)));
    this.#dropping = false;
    this.written = time ?? heard;
    this.#heard = Math.min(heard, this.written);
    this.#review();
  }

  /** Closes the outputs. Those that are always on only pause, unless this is for good. */
  async stop(forGood: boolean): Promise<void> {
    this.written = this.heard;
    await Promise.all(
      this.#feeds.map(async (feed) => {
        if (forGood || !feed.output.settings.alwaysOn || !feed.sink) return feed.close();
        await feed.dropFrom();
        feed.setPaused(true);
      }),
    );
    this.#leader = undefined;
  }

  #mayOpen(feed: Feed): boolean {
    return !this.#paused && !feed.sink && feed.msUntilRetry === 0;
  }

  #newFeed(output: Output): Feed {
    const feed = new Feed(output, {
      onNews: () => this.#review(),
      heardByOthers: (asker) => (asker === this.#leader || !this.#leader ? undefined : this.heard),
    });
    feed.setPaused(this.#paused);
    return feed;
  }

  /** The place is noted first, as it may be the leader that goes. */
  #closeFeed(feed: Feed, fault?: string): void {
    this.#heard = this.heard;
    if (fault === undefined) void feed.close();
    else feed.fail(fault);
  }

  #review(): void {
    const heard = this.heard;
    for (const feed of this.#feeds) {
      if (feed.joinsAt === undefined || feed.joinsAt > heard) continue;
      feed.joinsAt = undefined;
      feed.setPaused();
    }
    const playing = this.#feeds.filter((feed) => feed.heard !== undefined && feed.joinsAt === undefined);
    const sound = playing.filter((feed) => !feed.fault);
    const holding = playing.find((feed) => !feed.sink?.isBroken);
    const leader = sound.find((feed) => feed.sink?.hasClock) ?? sound[0] ?? holding;
    for (const feed of this.#feeds) {
      const fault = feed.sink?.fault;
      if (fault && feed !== leader) this.#closeFeed(feed, fault);
      feed.logFault();
    }
    this.#leader = leader;
    this.#news.wake();
    this.onNews();
  }

  async #passOnRests(feeds: readonly Feed[], signal: AbortSignal): Promise<void> {
    for (const feed of feeds) feed.giveRest();
    await this.#untilWritten(signal);
  }

  async #untilWritten(signal: AbortSignal): Promise<void> {
    while (this.#feeds.some((feed) => feed.hasUnwritten)) {
      const waitsForOthers = !this.#leader?.hasUnwritten;
      if (waitsForOthers && this.secondsInHand < LEADER_RESERVE_SECONDS) {
        for (const feed of this.#feeds) feed.dropUnwritten();
        return;
      }
      await this.#news.next(signal, waitsForOthers && !this.#paused ? RESERVE_CHECK_MS : undefined);
      for (const feed of this.#feeds) feed.writeOn();
    }
  }

  async #playOut(feed: Feed, signal: AbortSignal): Promise<void> {
    while (feed.sink && feed.sink.backlogSeconds > 0) await this.#news.next(signal);
    this.#heard = this.heard;
  }
}

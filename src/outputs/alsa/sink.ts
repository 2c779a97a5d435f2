import { type AudioFormat, type Conversion, formatToString, frameBytes, STARTING_SECONDS } from "../../audio/format.js";
import { packingFor } from "../../audio/layouts.js";
import { Backoff } from "../../base/backoff.js";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { AlsaError } from "../../native/alsa-errors.js";
import { alsa } from "../../native/alsa.js";
import { sampleCodes } from "../../native/pcm.js";
import type { Sink, SinkHost } from "../sink.js";
import { type Candidate, candidatesFor, fittedTo } from "./candidates.js";
import { type Placement, placementFor, samePlacement } from "./channel-map.js";
import { pluginChanges } from "./plugin-changes.js";
import type { AlsaSettings } from "./settings.js";
import { resetWithPcm, upsetsThesycon } from "./thesycon.js";
import { Writer } from "./writer.js";

/** The ring is filled again when it has this much room, so over two seconds are always left for a stalled main thread. */
const ringTimes = { ringSeconds: 3, refillSeconds: 1.25, startSeconds: STARTING_SECONDS };
const LONGEST_RETRY_MS = 1000;

const log = logFor("alsa");
let hasWarnedOfPriority = false;

function warnOfPriorityOnce(): void {
  if (hasWarnedOfPriority) return;
  hasWarnedOfPriority = true;
  log.warning(
    "real-time priority was refused, so a busy system may cause dropouts; raise RLIMIT_RTPRIO to 40 " +
      "(LimitRTPRIO=40 under systemd, rtprio in limits.conf, or ulimit -r 40)",
  );
}

/** What an output remembers of its device from one sink to the next. */
export interface DeviceHistory {
  underruns: number;
  needsPcmReset: boolean;
}

const isDsd = (candidate: Candidate): boolean => candidate.format.sample === "dsd";

/** A DAC at one format. The device may be lost or released meanwhile; the ring keeps what has not been heard. */
export class AlsaSink implements Sink {
  readonly hasClock = true;
  input!: Candidate;
  channels: Placement | undefined;
  fault: string | undefined;
  isBroken = false;
  laterChanges: readonly Conversion[] = [];
  readonly #writer: Writer;
  /** Orders the steps that take, lose and release the device. */
  readonly #mutex = new Mutex();
  readonly #backoff = new Backoff(100, LONGEST_RETRY_MS);
  #state: "held" | "let go" | "closed" = "let go";
  #paused = false;
  /** True from the loss or release of the device until its level has been set again. The writer is paused meanwhile. */
  #awaitsLevel = false;
  #underruns = 0;
  /** To try the device again, or to release it. */
  #timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly settings: AlsaSettings,
    private readonly host: SinkHost,
    private readonly history: DeviceHistory,
  ) {
    this.#writer = new Writer(settings.device, settings.automatic, () => this.#onReport());
  }

  static async open(
    settings: AlsaSettings,
    offered: AudioFormat,
    host: SinkHost,
    history: DeviceHistory,
  ): Promise<Sink> {
    if (history.needsPcmReset && offered.sample === "dsd") await resetWithPcm(settings, ringTimes);
    const sink = new AlsaSink(settings, host, history);
    try {
      await sink.#choose(offered);
      history.needsPcmReset = settings.thesyconWorkaround && upsetsThesycon(sink.input.format);
      return sink;
    } catch (error) {
      await sink.#writer.close();
      throw error;
    }
  }

  get deviceFormat(): string {
    const { layout, deviceRate, deviceChannels } = this.input;
    const dop = isDsd(this.input) && layout.sample !== "dsd" ? " DoP" : "";
    return `${layout.name}:${deviceRate}:${deviceChannels}${dop}`;
  }

  get underruns(): number {
    return this.#underruns;
  }

  get isStill(): boolean {
    return this.#paused && !this.#writer.isBusy;
  }

  get backlogSeconds(): number {
    const { handle } = this.#writer;
    return (alsa().written(handle) - alsa().heard(handle)) / this.input.format.rate;
  }

  adapt(offered: AudioFormat): boolean {
    const { layout, deviceRate, deviceChannels } = this.input;
    for (const other of candidatesFor(offered, this.settings, this.#writer.channelCounts)) {
      if (this.#writer.knownToTake(other.layout.code, other.deviceRate, other.deviceChannels) === false) continue;
      const sameWords = other.layout === layout && other.deviceRate === deviceRate;
      if (!sameWords || other.deviceChannels !== deviceChannels || isDsd(other) !== isDsd(this.input)) break;
      const placement = this.#placementFor(other);
      if (!samePlacement(placement, this.channels) || (isDsd(other) && placement?.missing.length)) break;
      this.input = fittedTo(other, placement);
      return true;
    }
    return false;
  }

  write(frames: Uint8Array): number {
    const { handle } = this.#writer;
    const taken = frames.subarray(0, alsa().room(handle) * frameBytes(this.input.format));
    if (taken.length < frames.length) alsa().askForRoom(handle);
    alsa().write(handle, taken, sampleCodes[this.input.format.sample]);
    return taken.length;
  }

  end(): void {
    alsa().end(this.#writer.handle);
  }

  wakeBeforeEnd(seconds: number): void {
    const { handle } = this.#writer;
    alsa().setMark(handle, Math.max(0, alsa().written(handle) - Math.floor(seconds * this.input.format.rate)));
  }

  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    clearTimeout(this.#timer);
    if (!this.#awaitsLevel) void this.#writer.run(paused ? "pause" : "resume");
    const { releaseAfterSeconds } = this.settings;
    if (!paused) void this.#mutex.run(() => this.#takeBack());
    else if (releaseAfterSeconds < Infinity) {
      const delayMs = Math.max(releaseAfterSeconds * 1000, this.#closingSilenceMs());
      this.#timer = setTimeout(() => void this.#mutex.run(() => this.#release()), delayMs);
    }
  }

  setGain(gain: number): void {
    alsa().setGain(this.#writer.handle, gain);
  }

  reopen(): void {
    void this.#mutex.run(async () => {
      if (this.#state !== "held") return;
      this.#state = "let go";
      await this.#writer.run("pause");
      await this.#writer.run("disconnect");
      await this.#takeBack();
    });
  }

  async cut(seconds: number): Promise<void> {
    const position = alsa().written(this.#writer.handle) - Math.round(seconds * this.input.format.rate);
    await this.#writer.run("cut", { position: Math.max(0, position) });
  }

  async flush(): Promise<void> {
    await this.#writer.run("flush");
  }

  async close(): Promise<void> {
    const silenceMs = this.#state === "held" && this.backlogSeconds > 0 ? this.#closingSilenceMs() : 0;
    this.#state = "closed";
    clearTimeout(this.#timer);
    if (silenceMs > 0) {
      await this.flush();
      await new Promise((resolve) => setTimeout(resolve, silenceMs));
    }
    await this.#writer.close();
  }

  get #isClosed(): boolean {
    return this.#state === "closed";
  }

  #closingSilenceMs(): number {
    return this.settings.stopDsdSilence && isDsd(this.input) ? this.settings.bufferUs / 1000 : 0;
  }

  async #choose(offered: AudioFormat): Promise<void> {
    // The device's channel counts are known only once it has been asked for a format.
    const [first] = candidatesFor(offered, this.settings);
    if (first && (await this.#configure(first))) return;
    for (const candidate of candidatesFor(offered, this.settings, this.#writer.channelCounts)) {
      if (await this.#configure(candidate)) return;
    }
    throw new Error(`ALSA device "${this.settings.device}" takes no format that can carry ${formatToString(offered)}`);
  }

  #placementFor({ songChannels, deviceChannels }: Candidate): Placement | undefined {
    return deviceChannels > 2 ? placementFor(songChannels, deviceChannels, this.#writer.channelMap) : undefined;
  }

  /** False if the speakers do not suit: DSD cannot be mixed, and a ring that holds sound cannot change its channels. */
  async #place(candidate: Candidate): Promise<boolean> {
    const placement = this.#placementFor(candidate);
    const keepsSpeakers = !this.channels || String(this.channels.speakers) === String(placement?.speakers);
    if (!keepsSpeakers || (isDsd(candidate) && placement?.missing.length)) {
      await this.#writer.run("disconnect");
      return false;
    }
    if (placement) await this.#writer.place(placement);
    this.channels = placement;
    this.input = fittedTo(candidate, placement);
    return true;
  }

  /** Takes hold of the device. False if it does not take the format. */
  async #configure(candidate: Candidate): Promise<boolean> {
    const { layout, deviceRate, deviceChannels, format } = candidate;
    const { bufferUs, periodUs, leadInSeconds, copyFd = -1 } = this.settings;
    const isTaken = await this.#writer.configure({
      rate: deviceRate,
      channels: deviceChannels,
      format: layout.code,
      packing: packingFor(layout, format.channels, isDsd(candidate)),
      bufferUs,
      periodUs,
      leadInSeconds,
      copyFd,
      ...ringTimes,
    });
    if (!isTaken || this.#isClosed) return isTaken;
    if (!(await this.#place(candidate))) return false;
    if (this.#isClosed) return true;
    this.#state = "held";
    this.laterChanges = pluginChanges(alsa().detail(this.#writer.handle));
    if (!alsa().realtime(this.#writer.handle)) warnOfPriorityOnce();
    return true;
  }

  #onReport(): void {
    if (this.#state !== "held") return;
    const { handle } = this.#writer;
    const underruns = alsa().underruns(handle);
    if (underruns > this.#underruns) {
      this.history.underruns += underruns - this.#underruns;
      this.#underruns = underruns;
      log.warning(`underrun on "${this.settings.device}" (${this.history.underruns} so far)`);
    }
    const errno = alsa().fault(handle);
    if (errno === 0) return this.host.onChange();
    this.#state = "let go";
    this.#retryAfter(new AlsaError(this.settings.device, errno).message);
  }

  #retryAfter(fault: string): void {
    this.fault = fault;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#mutex.run(() => this.#takeBack()), this.#backoff.nextDelayMs());
    this.host.onChange();
  }

  async #release(): Promise<void> {
    if (this.#state !== "held" || !this.#paused) return;
    this.#state = "let go";
    await this.#writer.run("disconnect");
  }

  async #takeBack(): Promise<void> {
    if (this.#state !== "let go" || this.#paused) return;
    try {
      this.#awaitsLevel = true;
      await this.#writer.run("pause");
      this.#writer.forgetFormats();
      this.isBroken = !(await this.#configure(this.input));
      if (this.isBroken) throw new Error(`ALSA device "${this.settings.device}" no longer takes ${this.deviceFormat}`);
      await this.host.holdLevel?.();
      this.#awaitsLevel = false;
      if (!this.#paused) await this.#writer.run("resume");
      this.fault = undefined;
      this.#backoff.reset();
      this.#onReport();
    } catch (error) {
      if (this.#isClosed) return;
      this.#state = "let go";
      await this.#writer.run("disconnect");
      if (!this.#isClosed) this.#retryAfter(messageOf(error));
    }
  }
}

import type { AudioFormat } from "../audio/format.js";
import { Mutex } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { type DerivedLevel, deriveLevel, type LevelParts } from "./mixers/derived-level.js";
import { HardwareMixer } from "./mixers/hardware.js";
import type { Mixer } from "./mixers/mixer.js";
import { SoftwareMixer } from "./mixers/software.js";
import { Volume } from "./mixers/volume.js";
import type { OutputSettings } from "./settings.js";
import type { Sink, SinkHost } from "./sink.js";

const log = logFor("output");

/** What turns an output down besides its volume. */
type Attenuation = Pick<LevelParts, "isMuted" | "fade" | "headroom">;

/** One `audio_output` block, open or not. It has at most one sink, even while it moves between partitions. */
export class Output {
  readonly name: string;
  readonly plugin: string;
  readonly volume: Volume;
  /** Set by the partition that has this output. */
  onVolumeChange: (() => void) | undefined;
  /** Set by the player that has this output: it stays silent because it would be too loud. */
  onRefusal: ((reason: string) => void) | undefined;
  /** Set by the player that has this output: the signal path, while something plays. */
  describePath: (() => [name: string, value: string][]) | undefined;
  /** Set by what keeps the state: ends once a restart would not bring back a higher level, or the disk has had its time. */
  saveLevel: (() => Promise<void>) | undefined;
  readonly #mixer: Mixer | undefined;
  readonly #mutex = new Mutex();
  #enabled: boolean;
  #started = false;
  #driverEnabled = false;
  #sink: Sink | undefined;
  #closingSinks = 0;
  #attenuation: Attenuation = {};

  constructor(readonly settings: OutputSettings) {
    this.name = settings.name;
    this.plugin = settings.plugin;
    this.#enabled = settings.enabled;
    if (settings.mixer === "software" || settings.mixer === "null") {
      this.#mixer = new SoftwareMixer(settings.mixer, () => this.#applyGain());
    } else if (settings.control) this.#mixer = new HardwareMixer(settings.control);
    this.volume = new Volume(this.#mixer, settings, {
      onChange: () => this.onVolumeChange?.(),
      onLost: () => this.#sink?.reopen?.(),
      onRefusal: (reason) => this.onRefusal?.(`output "${this.name}": ${reason}`),
      save: async () => this.saveLevel?.(),
    });
  }

  get enabled(): boolean {
    return this.#enabled;
  }

  set enabled(enabled: boolean) {
    this.#enabled = enabled;
    void this.#followQuietly();
  }

  get level(): DerivedLevel {
    return this.#levelWith(this.#attenuation);
  }

  /** Whether what it is given may still be heard. */
  get isSounding(): boolean {
    return this.#sink?.isStill === false || this.#closingSinks > 0;
  }

  /** Why DSD would now be louder than was asked for, and must become PCM. */
  get reasonForPcm(): string | undefined {
    // Some DACs ignore their own control while they play DSD, and nothing tells which.
    const isUnproven = this.settings.mixer === "hardware" && !this.settings.hasDsdVolume;
    const isTurnedDown = (this.volume.level?.percent ?? 100) < 100;
    if (isUnproven && isTurnedDown) return "the volume is below 100, and dsd_volume is off";
    // Mute is no reason, as DSD has a silence of its own.
    return this.#levelWith({ ...this.#attenuation, isMuted: false }).changes[0]?.reason;
  }

  get #isInUse(): boolean {
    return this.#started && this.#enabled && !this.settings.alwaysOff;
  }

  start(): Promise<void> {
    this.#started = true;
    return this.#followQuietly();
  }

  stop(): Promise<void> {
    this.#started = false;
    return this.#followQuietly();
  }

  /** Parts that are not named stay as they are. */
  attenuate(parts: Attenuation): void {
    this.#attenuation = { ...this.#attenuation, ...parts };
    this.#applyGain();
  }

  attributes(): [name: string, value: string][] {
    return [...(this.settings.driver.attributes?.() ?? []), ...(this.describePath?.() ?? [])];
  }

  setAttribute(name: string, value: string): void {
    if (!this.settings.driver.setAttribute?.(name, value)) throw new CommandError("argument", "Unsupported attribute");
  }

  openSink(offered: AudioFormat, host: SinkHost): Promise<Sink> {
    return this.#mutex.run(async () => {
      if (this.#sink) throw new Error("it is still in use by another partition");
      await this.#follow();
      const holdLevel = (): Promise<void> => this.volume.hold();
      const sink = await this.settings.driver.open(offered, { ...host, holdLevel });
      // Only now, since a card's control comes and goes with the card, and an absent card is no reason to pause.
      await holdLevel().catch(async (error: unknown) => {
        await sink.close();
        throw error;
      });
      sink.setGain(this.level.gain);
      this.#sink = sink;
      return sink;
    });
  }

  closeSink(sink: Sink): Promise<void> {
    this.#sink = undefined;
    this.#closingSinks++;
    return this.#mutex
      .run(() => sink.close())
      .catch((error: unknown) => this.#report(error))
      .finally(() => this.#closingSinks--);
  }

  #levelWith(attenuation: Attenuation): DerivedLevel {
    const isSoftware = this.#mixer?.kind === "software";
    return deriveLevel({ asked: this.#mixer?.volume ?? 100, isSoftware, ...attenuation });
  }

  #applyGain(): void {
    this.#sink?.setGain(this.level.gain);
  }

  /** Brings driver and mixer in line with whether the output is in use. */
  async #follow(): Promise<void> {
    const wanted = this.#isInUse;
    if (wanted === this.#driverEnabled) return;
    const { driver } = this.settings;
    if (wanted) {
      this.volume.open();
      await driver.enable?.();
    } else {
      await Promise.all([driver.disable?.(), this.volume.close()]);
    }
    this.#driverEnabled = wanted;
  }

  #followQuietly(): Promise<void> {
    return this.#mutex.run(() => this.#follow()).catch((error: unknown) => this.#report(error));
  }

  #report(error: unknown): void {
    log.error(`"${this.name}": ${messageOf(error)}`);
  }
}

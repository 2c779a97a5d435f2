// Keeps an output from getting louder than was last asked for. A mixer only knows where its control stands, and a
// card forgets even that with its power. `Volume` remembers the level, gives it to whatever control the output has
// now, and refuses to let sound through where it cannot. Clients call `set`, the state file `restore`, and the output
// calls `hold` each time before a device gets its first frame.
import { setTimeout as sleep } from "node:timers/promises";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { OutputSettings } from "../settings.js";
import { HardwareMixer } from "./hardware.js";
import { type Level, levelRead, loweredTo, softwarePercentFor, targetAt, targetFor } from "./level.js";
import type { Mixer } from "./mixer.js";

/** A card's control may become usable a moment after its playback device. */
const CONTROL_TRIES = 8;
const CONTROL_RETRY_MS = 200;
/** How often an absent control is looked for while nothing plays. */
const SEARCH_MS = 2000;
const NO_CONTROL = "it has no volume control";

const log = logFor("mixer");

export interface SavedLevel extends Level {
  /** What a person chose, where replay gain has gone below it. */
  readonly chosen?: number;
}

type Limits = Pick<OutputSettings, "startVolume" | "maxVolume">;

export interface VolumeHost {
  /** The volume has changed, by any hand. */
  onChange(): void;
  /** The card's control has gone, and with it the level. */
  onLost(): void;
  /** Sound was about to start, and must not. */
  onRefusal(reason: string): void;
  /** Ends once a restart would not bring back a higher level than the present one. */
  save(): Promise<void>;
}

export class Volume {
  /** What was last asked for. It stays that of a former control until the present one has taken it over. */
  level: Level | undefined;
  /** Why the output must stay silent. */
  refusal: string | undefined;
  readonly #card: HardwareMixer | undefined;
  readonly #mutex = new Mutex();
  /** Whether the card's control has been given the level, so that a change of it is somebody's wish. */
  #isSettled = false;
  #isOpen = false;
  /** Bounds a card's control for which there is no level yet. */
  #firstLimit = 100;
  /** What a person last chose. Replay gain by mixer stays below it. */
  #chosen: number;
  /** The last one that was followed, whichever partition or cast played the song. */
  #replayGain = 1;
  /** Shown while the control is being opened anew. */
  #shown: number | undefined;
  #searchTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly mixer: Mixer | undefined,
    private settings: Limits & Pick<OutputSettings, "control">,
    private readonly host: VolumeHost,
  ) {
    this.#chosen = Math.min(settings.startVolume ?? 100, settings.maxVolume);
    if (mixer instanceof HardwareMixer) {
      this.#card = mixer;
      mixer.onChange = () => this.#onCardChange(mixer);
    } else if (mixer) this.#setInSoftware(mixer, this.#chosen);
    else if (settings.maxVolume < 100) this.#refuse(NO_CONTROL);
  }

  /** For clients. A level that cannot be held is shown too, so that they offer a way to change it. */
  get percent(): number | undefined {
    if (this.refusal) return this.level?.percent;
    return this.#card && !this.#isSettled ? this.#shown : this.mixer?.volume;
  }

  get maximum(): number {
    return this.settings.maxVolume;
  }

  /** Whether `set` has anything to act on. */
  get isSettable(): boolean {
    return this.mixer !== undefined || this.refusal !== undefined;
  }

  /** Whether sound would now be no louder than was asked for. */
  get isHeld(): boolean {
    return this.refusal === undefined && (!this.#card || this.#isSettled || !this.#isLimited);
  }

  get saved(): SavedLevel | undefined {
    const { level } = this;
    return level && this.#chosen > level.percent ? { ...level, chosen: this.#chosen } : level;
  }

  /** What `lowerTo` has asked of a card whose control has not been read yet. */
  get pendingLimit(): number | undefined {
    return this.#card && !this.level && this.#firstLimit < 100 ? this.#firstLimit : undefined;
  }

  /** Whether a control at its top would be too loud. */
  get #isLimited(): boolean {
    const { startVolume = 100, maxVolume } = this.settings;
    // On a DAC without a control, which is a fixed line output, there is no volume to start at.
    const first = this.#card && !this.#card.isFixed ? Math.min(startVolume, this.#firstLimit) : 100;
    return Math.min(this.level?.percent ?? first, maxVolume) < 100;
  }

  /** Whether a restart with that level, or with none, could make it louder than it is now. */
  isBelow(saved: SavedLevel | undefined): boolean {
    const { level } = this;
    if (!level) return false;
    if (!saved) return level.percent < 100;
    if (level.mixer === "software" && saved.mixer !== "software") return level.percent < softwarePercentFor(saved);
    return level.percent < saved.percent || Math.max(level.percent, this.#chosen) < (saved.chosen ?? saved.percent);
  }

  /** To be called before `open`. */
  restore({ chosen: chosenAbove, ...saved }: SavedLevel): void {
    const { mixer } = this;
    const { maxVolume } = this.settings;
    if (!(saved.percent >= 0 && saved.percent <= 100)) return;
    if (saved.mixer === "null" && mixer?.kind !== "null") return;
    // What lies above the maximum is forgotten, so that it does not return when the maximum is raised.
    const level = loweredTo(saved, maxVolume);
    this.#chosen = Math.min(chosenAbove ?? level.percent, maxVolume);
    if (this.#card) this.level = level;
    else if (mixer?.kind === level.mixer) this.#setInSoftware(mixer, level.percent);
    else if (mixer?.kind === "software") {
      this.#chosen = softwarePercentFor(level);
      this.#setInSoftware(mixer, this.#chosen);
    } else if (level.percent < 100) {
      this.level = level;
      this.#refuse(NO_CONTROL);
    }
  }

  set(percent: number): Promise<void> {
    this.#chosen = Math.min(percent, this.settings.maxVolume);
    return this.#set(percent);
  }

  /** A lower maximum turns the level down for good. A higher one changes nothing that is heard. */
  async setLimits({ startVolume, maxVolume }: Limits): Promise<void> {
    const hasNewMaximum = maxVolume !== this.settings.maxVolume;
    this.settings = { ...this.settings, startVolume, maxVolume };
    if (!hasNewMaximum) return;
    this.#chosen = Math.min(this.#chosen, maxVolume);
    // A control that cannot be set now gets the lower level when it is next held.
    if (this.level && this.level.percent > maxVolume) await this.#set(maxVolume).catch(() => {});
    if (this.#card?.isFixed) await this.hold().catch(() => {});
    else this.#search();
    await this.host.save();
  }

  /** The volume is left alone until a song's gain is other than 1. */
  async followReplayGain(gain: number): Promise<void> {
    if (gain === this.#replayGain) return;
    this.#replayGain = gain;
    if (this.mixer && !this.refusal) await this.#set(Math.min(Math.round(gain * 100), this.#chosen));
  }

  /** For an output that is off, so that it does not come on louder than the others have been made meanwhile. */
  lowerTo(percent: number): void {
    this.#chosen = Math.min(this.#chosen, percent);
    this.#firstLimit = Math.min(this.#firstLimit, percent);
    if (!this.level) return;
    if (this.#card || this.refusal) this.level = loweredTo(this.level, percent);
    else if (this.mixer?.kind === "software") this.#setInSoftware(this.mixer, Math.min(this.level.percent, percent));
  }

  /** Takes hold of a card's control, now or when it appears. */
  open(): void {
    this.#isOpen = true;
    this.#search();
  }

  close(): Promise<void> {
    this.#isOpen = false;
    clearTimeout(this.#searchTimer);
    return this.#mutex.run(() => this.#letGo());
  }

  /** Ends once the level is set and saved. Rejects, and sets `refusal`, if the sound would be too loud. */
  async hold(): Promise<void> {
    const card = this.#card;
    // With no level to hold, the first sound need not wait for a control that may not exist.
    if (card && !this.level && !this.#isLimited && !this.refusal) return this.#search();
    for (let tries = 1; card; tries++) {
      const fault = await this.#mutex.run(() => this.#settleAfresh(card));
      if (!fault || !this.#isLimited) {
        this.refusal = undefined;
        break;
      }
      if (card.reading || card.isFixed || tries === CONTROL_TRIES) {
        this.#refuse(fault);
        break;
      }
      await sleep(CONTROL_RETRY_MS);
    }
    if (!this.refusal) return this.host.save();
    this.host.onRefusal(this.refusal);
    throw new Error(this.refusal);
  }

  async #set(wanted: number): Promise<void> {
    const { mixer } = this;
    const percent = Math.min(wanted, this.settings.maxVolume);
    try {
      if (this.#card) await this.#setCard(this.#card, percent);
      else if (mixer && (!this.refusal || percent === 100)) this.#setInSoftware(mixer, percent);
      else throw new Error(this.refusal);
    } catch (error) {
      // Asking for 100 is the consent to play without a control.
      const isConsent = percent === 100 && (this.refusal !== undefined || this.#card?.isFixed);
      if (!isConsent) {
        this.level = this.level && loweredTo(this.level, percent);
        throw error;
      }
      if (!this.refusal) {
        this.level = undefined;
        throw error;
      }
      this.level = this.#card ? { mixer: "hardware", percent } : undefined;
    }
    this.refusal = undefined;
    this.host.onChange();
  }

  #setInSoftware(mixer: Mixer, wanted: number): void {
    const percent = Math.min(wanted, this.settings.maxVolume);
    this.level = { mixer: mixer.kind, percent };
    void mixer.setVolume(percent);
  }

  #refuse(cause: string): void {
    const { maxVolume, startVolume } = this.settings;
    const percent = this.level?.percent ?? Math.min(startVolume ?? 100, this.#firstLimit, maxVolume);
    let advice = "choose software volume, or turn the amplifier down and set the volume to 100; then play";
    if (this.#card?.reading) advice = "set the volume anew, then play";
    else if (maxVolume < 100) advice = "choose software volume, or remove max_volume";
    this.refusal = `cannot hold the volume at ${percent}, as ${cause}; ${advice}`;
    this.host.onChange();
  }

  #setCard(card: HardwareMixer, percent: number): Promise<void> {
    return this.#mutex.run(async () => {
      await card.open();
      // Rounding up could pass the limit, or start from a level that nobody asked for.
      const roundsDown = this.settings.maxVolume < 100 || !this.#isSettled;
      if (roundsDown && card.reading) await card.setTo(targetAt(percent, card.reading));
      else await card.setVolume(percent);
      this.#adopt(card);
      if (!this.#isOpen) await this.#letGo();
    });
  }

  #search(): void {
    const card = this.#card;
    clearTimeout(this.#searchTimer);
    if (!card) return;
    void this.#mutex.run(async () => {
      if (!this.#isOpen || this.#isSettled) return;
      if ((await this.#settle(card)) && !card.reading && !card.isFixed) this.#searchLater();
    });
  }

  #searchLater(): void {
    clearTimeout(this.#searchTimer);
    if (this.#isOpen && this.#isLimited) this.#searchTimer = setTimeout(() => this.#search(), SEARCH_MS).unref();
  }

  /** A control that is already open may be that of a card which has just gone. */
  async #settleAfresh(card: HardwareMixer): Promise<string | undefined> {
    this.#shown = this.percent;
    await this.#letGo();
    const fault = await this.#settle(card);
    this.#shown = undefined;
    return fault;
  }

  /** Gives the level to the control. The result is the reason why that failed. */
  async #settle(card: HardwareMixer): Promise<string | undefined> {
    const before = this.percent;
    const { startVolume } = this.settings;
    await card.open();
    const { reading } = card;
    if (!reading) return card.isFixed ? NO_CONTROL : card.fault;
    try {
      if (this.level) {
        const target = targetFor(this.level, this.#device, reading);
        if (!target) return "its control does not go that low";
        await card.setTo(target);
      } else if (startVolume !== undefined || (card.volume ?? 100) > this.#firstLimit) {
        await card.setTo(targetAt(Math.min(startVolume ?? 100, this.#firstLimit), reading));
      } else {
        // Setting the level that it shows unmutes the control, and brings it down to 0 dB.
        this.#chosen = card.volume ?? 100;
        await card.setVolume(this.#chosen);
      }
      await this.#enforceMaximum(card);
    } catch (error) {
      return messageOf(error);
    }
    this.#adopt(card);
    if (this.percent !== before) this.host.onChange();
    return undefined;
  }

  async #enforceMaximum(card: HardwareMixer): Promise<void> {
    const { maxVolume } = this.settings;
    if (card.reading && (card.volume ?? 0) > maxVolume) await card.setTo(targetAt(maxVolume, card.reading));
  }

  #adopt({ reading, volume }: HardwareMixer): void {
    if (!reading || volume === undefined) return;
    this.level = levelRead(this.#device, reading, volume);
    this.#isSettled = true;
    this.refusal = undefined;
  }

  get #device(): string {
    return this.settings.control?.device ?? "";
  }

  async #letGo(): Promise<void> {
    this.#isSettled = false;
    await this.#card?.close();
  }

  #onCardChange(card: HardwareMixer): void {
    if (!this.#isSettled) return;
    if (!card.reading) return this.#lose();
    void this.#mutex.run(async () => {
      if (!this.#isSettled) return;
      await this.#enforceMaximum(card).catch((error: unknown) => {
        log.warning(messageOf(error));
        this.#lose();
      });
      if (!this.#isSettled) return;
      this.#adopt(card);
      this.#chosen = card.volume ?? this.#chosen;
      this.host.onChange();
    });
  }

  #lose(): void {
    this.#isSettled = false;
    this.#searchLater();
    this.host.onChange();
    if (this.#isLimited) this.host.onLost();
  }
}

import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { type ControlWatch, type Reading, watchControl } from "../../native/alsa-mixer.js";
import { chooseControl, controlFault, describeMixer, isMissing } from "./control-choice.js";
import { isAboveFull, levelFor, percentOf } from "./hardware-scale.js";
import type { ControlValue } from "./level.js";
import type { HardwareControl, Mixer } from "./mixer.js";

const log = logFor("mixer");

/** A volume control on a sound card. It reads back what was set, however few steps the control has. */
export class HardwareMixer implements Mixer {
  readonly kind = "hardware";
  volume: number | undefined;
  /** True once the card has been found to have no volume control: it is a fixed line output. */
  isFixed = false;
  /** Undefined while the control cannot be reached; `fault` then says why. */
  reading: Reading | undefined;
  fault: string | undefined;
  onChange: (() => void) | undefined;
  readonly #mutex = new Mutex();
  #watch: ControlWatch | undefined;
  #onAnswer: (() => void) | undefined;

  constructor(private readonly control: HardwareControl) {}

  open(): Promise<void> {
    return this.#mutex.run(() => this.#open());
  }

  close(): Promise<void> {
    return this.#mutex.run(() => this.#letGo());
  }

  setVolume(percent: number): Promise<void> {
    return this.#mutex.run(async () => {
      await this.#open();
      if (this.reading && (percent !== this.volume || this.reading.isMuted || isAboveFull(this.reading))) {
        // Rounding towards the change makes even a step of one percent move a coarse control.
        const rises = percent > (this.volume ?? 0);
        const exact = levelFor(percent, this.reading);
        const level = rises ? Math.ceil(exact) : Math.floor(exact);
        this.#watch?.set(level, this.reading.db !== undefined, rises ? 1 : -1, percent > 0);
        await this.#answer();
      }
      if (!this.reading) throw new Error(this.fault);
      this.volume = percent;
    });
  }

  /** Never rounds up. The control must be open. */
  setTo({ value, inDb, percent }: ControlValue): Promise<void> {
    return this.#mutex.run(async () => {
      if (this.#watch) {
        this.#watch.set(value, inDb, -1, percent !== 0);
        await this.#answer();
      }
      if (!this.reading) throw new Error(this.fault);
      this.volume = percent ?? percentOf(this.reading);
    });
  }

  async #open(): Promise<void> {
    if (this.#watch) return;
    try {
      this.#watch = watchControl(
        this.control.device,
        (controls) => chooseControl(controls, this.control),
        (reading) => this.#onReading(reading),
      );
      await this.#answer();
    } catch (error) {
      this.#fail(messageOf(error));
    }
  }

  #answer(): Promise<void> {
    return new Promise((resolve) => {
      this.#onAnswer = resolve;
    });
  }

  #onReading(reading: Reading): void {
    const before = this.reading;
    const volumeBefore = this.volume;
    this.isFixed = isMissing(reading) && !before && this.control.name === undefined;
    if (reading.error < 0) {
      this.#fail(controlFault(this.control, reading));
    } else {
      this.reading = reading;
      this.fault = undefined;
      const hasMoved = reading.raw.value !== before?.raw.value || reading.isMuted !== before.isMuted;
      // Someone's mute counts as 0, so that nothing but a new volume undoes it. A card that starts muted keeps its level.
      if (!reading.isAnswer && hasMoved) this.volume = before && reading.isMuted ? 0 : percentOf(reading);
    }
    if (reading.isAnswer || !before || reading.error < 0) this.#onAnswer?.();
    if (this.volume !== volumeBefore) this.onChange?.();
  }

  #fail(cause: string): void {
    const fault = `${describeMixer(this.control)}: ${cause}`;
    const report = this.control.wasAskedFor && !this.isFixed ? log.warning : log.info;
    if (fault !== this.fault) report(fault);
    this.fault = fault;
    this.#letGo();
  }

  #letGo(): void {
    this.#watch?.close();
    this.#watch = undefined;
    this.reading = undefined;
    this.volume = undefined;
  }
}

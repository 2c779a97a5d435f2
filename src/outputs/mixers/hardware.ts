import { constants } from "node:os";
import { getSystemErrorName } from "node:util";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { Turns } from "../../base/turns.js";
import { type ControlWatch, type Reading, watchControl } from "../../native/alsa-mixer.js";
import { levelFor, percentOf } from "./hardware-scale.js";
import type { HardwareControl, Mixer } from "./mixer.js";

const log = logFor("mixer");

/** A volume control on a sound card. It reads back what was set, however few steps the control has. */
export class HardwareMixer implements Mixer {
  readonly kind = "hardware";
  volume: number | undefined;
  onChange: (() => void) | undefined;
  readonly #turns = new Turns();
  #watch: ControlWatch | undefined;
  #reading: Reading | undefined;
  #onAnswer: (() => void) | undefined;
  #fault: string | undefined;

  constructor(private readonly control: HardwareControl) {}

  open(): Promise<void> {
    return this.#turns.take(() => this.#open());
  }

  close(): Promise<void> {
    return this.#turns.take(() => this.#letGo());
  }

  setVolume(percent: number): Promise<void> {
    return this.#turns.take(async () => {
      await this.#open();
      if (this.#reading && percent !== this.volume) {
        // Rounding towards the change makes even a step of one percent move a coarse control.
        const rises = percent > (this.volume ?? 0);
        const level = (rises ? Math.ceil : Math.floor)(levelFor(percent, this.#reading));
        this.#watch?.set(level, this.#reading.db !== undefined, rises ? 1 : -1);
        await this.#answer();
      }
      if (!this.#reading) throw new Error(this.#fault);
      this.volume = percent;
    });
  }

  async #open(): Promise<void> {
    if (this.#watch) return;
    const { device, name, index } = this.control;
    try {
      this.#watch = watchControl(device, name, index, (reading) => this.#onReading(reading));
      await this.#answer();
    } catch (error) {
      this.#fail(messageOf(error));
    }
  }

  #answer(): Promise<void> {
    return new Promise((resolve) => (this.#onAnswer = resolve));
  }

  #onReading(reading: Reading): void {
    const [before, volumeBefore] = [this.#reading, this.volume];
    if (reading.error < 0) {
      const isMissing = reading.error === -constants.errno.ENOTSUP;
      this.#fail(
        isMissing ? "there is no such control; `amixer scontrols` lists them" : getSystemErrorName(reading.error),
      );
    } else {
      this.#reading = reading;
      this.#fault = undefined;
      if (!reading.isAnswer && reading.raw.value !== before?.raw.value) this.volume = percentOf(reading);
    }
    if (reading.isAnswer || !before || reading.error < 0) this.#onAnswer?.();
    if (this.volume !== volumeBefore) this.onChange?.();
  }

  #fail(cause: string): void {
    const { device, name, wasAskedFor } = this.control;
    const fault = `ALSA mixer control "${name}" on "${device}": ${cause}`;
    if (fault !== this.#fault) (wasAskedFor ? log.warning : log.info)(fault);
    this.#fault = fault;
    this.#letGo();
  }

  #letGo(): void {
    this.#watch?.close();
    this.#watch = this.#reading = this.volume = undefined;
  }
}

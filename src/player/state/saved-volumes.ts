import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { Mixer } from "../../outputs/mixers/mixer.js";
import type { SavedVolume } from "./records.js";

const log = logFor("state");

/** Keeps each mixer's volume while its DAC is away, and sets a restored one as soon as the DAC is there. */
export class SavedVolumes {
  readonly #lastKnown = new Map<Mixer, number>();
  /** Restored, but not yet taken by the mixer. */
  readonly #owed = new Map<Mixer, { readonly percent: number; isBeingSet: boolean }>();

  of(mixer: Mixer): SavedVolume | undefined {
    const percent = this.#owed.get(mixer)?.percent ?? mixer.volume ?? this.#lastKnown.get(mixer);
    if (percent === undefined) return undefined;
    this.#lastKnown.set(mixer, percent);
    return { mixer: mixer.kind, percent };
  }

  restore(mixer: Mixer, { mixer: kind, percent }: SavedVolume): void {
    if (kind !== mixer.kind || !(percent >= 0 && percent <= 100)) return;
    this.#owed.set(mixer, { percent, isBeingSet: false });
    void this.#settle(mixer);
  }

  noteMixerChange(): void {
    for (const mixer of this.#owed.keys()) if (mixer.volume !== undefined) void this.#settle(mixer);
  }

  async #settle(mixer: Mixer): Promise<void> {
    const owed = this.#owed.get(mixer);
    if (!owed || owed.isBeingSet) return;
    owed.isBeingSet = true;
    try {
      await mixer.setVolume(owed.percent);
      this.#owed.delete(mixer);
    } catch (error) {
      owed.isBeingSet = false;
      log.info(`the volume is not restored yet: ${messageOf(error)}`);
    }
  }
}

import type { Mixer } from "./mixer.js";

/** The volume of a player that has saved none, since nobody knows how far its amplifier is turned up. */
export const START_VOLUME = 30;

/** The curve of MPD's software volume, so that a percentage sounds as loud as it did there. */
export function softwareGain(percent: number): number {
  return percent >= 100 ? 1 : Math.expm1(percent / 25) / Math.expm1(4);
}

/** A volume that is a number of ours: the output scales by it, or for the `null` mixer nothing does. */
export class SoftwareMixer implements Mixer {
  volume = 100;
  onChange: (() => void) | undefined;

  constructor(
    readonly kind: "software" | "null",
    private readonly apply: () => void,
  ) {}

  setVolume(percent: number): Promise<void> {
    this.volume = percent;
    this.apply();
    return Promise.resolve();
  }
}

// A level is a volume together with what it meant, so that another control can be set to be no louder.
import type { Reading } from "../../native/alsa-mixer.js";
import { levelFor } from "./hardware-scale.js";
import type { MixerKind } from "./mixer.js";
import { softwareGain } from "./software.js";

/** Part of the state file. A level that an earlier release saved has only the first two fields. */
export interface Level {
  readonly mixer: MixerKind;
  readonly percent: number;
  /** The amplitude that a card's control gave, as a factor of its amplitude at 100. */
  readonly gain?: number;
  /** Tells that control from others, by its device and range. */
  readonly control?: string;
  /** The control's own step. */
  readonly step?: number;
}

/** What to write to a card's control: hundredths of a dB, or one of its own steps. */
export interface ControlValue {
  readonly value: number;
  readonly inDb: boolean;
  /** The volume that this stands for, if not the one that the control then shows. */
  readonly percent?: number;
}

/** Where a control does not tell its dB, it is taken to follow loudness, which errs on the quiet side. */
export function gainOf({ mixer, percent, gain }: Level): number {
  return mixer === "software" ? softwareGain(percent) : Math.min(1, gain ?? (percent / 100) ** 3);
}

export function loweredTo(level: Level, percent: number): Level {
  if (percent >= level.percent) return level;
  const { mixer, control } = level;
  if (mixer !== "hardware") return { mixer, percent };
  return { mixer, percent, control, gain: Math.min(gainOf(level), gainOf({ mixer, percent })) };
}

/** The highest software volume that is no louder than a level. */
export function softwarePercentFor(level: Level): number {
  let percent = Math.floor(level.percent);
  while (softwareGain(percent) > gainOf(level)) percent--;
  return percent;
}

const identify = (device: string, { raw, db }: Reading): string =>
  [device, raw.min, raw.max, db?.min, db?.max].join(" ").trim();

export function levelRead(device: string, reading: Reading, percent: number): Level {
  // A mute counts as 0, and the step behind it must not come back with the power.
  if (percent === 0) return { mixer: "hardware", percent, gain: 0, control: identify(device, reading) };
  const gain = reading.db && 10 ** ((reading.db.value - levelFor(100, reading)) / 2000);
  return { mixer: "hardware", percent, gain, control: identify(device, reading), step: reading.raw.value };
}

export function targetAt(percent: number, reading: Reading): ControlValue {
  return { value: Math.floor(levelFor(percent, reading)), inDb: reading.db !== undefined, percent };
}

/**
 * How to bring a card's control to a level; undefined if it does not go that low. The control that the level was set
 * on gets it back exactly. Any other is only ever turned down.
 */
export function targetFor(level: Level, device: string, reading: Reading): ControlValue | undefined {
  const { mixer, percent, step, control = identify(device, reading) } = level;
  if (mixer === "hardware" && control === identify(device, reading)) {
    return step === undefined ? targetAt(percent, reading) : { value: step, inDb: false, percent };
  }
  const { value: now, min } = reading.db ?? reading.raw;
  // Software volume came on top of wherever the control stands.
  const from = mixer === "software" ? now : levelFor(100, reading);
  const gain = gainOf(level);
  const matching = reading.db ? from + 2000 * Math.log10(gain) : min + (from - min) * gain;
  if (matching < min && percent > 0) return undefined;
  const byPercent = targetAt(percent, reading);
  const value = Math.max(min, Math.floor(Math.min(now, matching)));
  return byPercent.value <= value ? byPercent : { value, inDb: byPercent.inDb };
}

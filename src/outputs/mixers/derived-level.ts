// How loud a room plays. Each cause has a field of its own, so that none loses what another has set.
import type { Conversion } from "../../audio/format.js";
import { softwareGain } from "./software.js";

export interface LevelParts {
  /** The volume that was asked for, from 0 to 100. In a group it is that of the loudest room. */
  readonly asked: number;
  /** A room's offset in its group, as the factor by which its volume lies below that. */
  readonly offset?: number;
  readonly maxVolume?: number;
  /** Whether the volume scales the samples. Otherwise a card's control takes it, or nothing does. */
  readonly isSoftware?: boolean;
  readonly isMuted?: boolean;
  /** From 1 down to 0, as a factor of amplitude. */
  readonly fade?: number;
  /** The room that filters need below full scale, likewise. */
  readonly headroom?: number;
}

export interface DerivedLevel {
  /** What the room's mixer is set to. Only this is saved. */
  readonly percent: number;
  /** What the samples are multiplied by. */
  readonly gain: number;
  /** The same, as the signal path tells it. */
  readonly changes: readonly Conversion[];
}

export const decibels = (gain: number): string => (gain > 0 ? `${(20 * Math.log10(gain)).toFixed(1)} dB` : "silence");

/** Mute, a fade and headroom act on the samples. So they need no control, and never move one. */
export function deriveLevel(parts: LevelParts): DerivedLevel {
  const { asked, offset = 1, maxVolume = 100, isSoftware = false, isMuted = false, fade = 1, headroom = 1 } = parts;
  const percent = Math.min(Math.round(asked * offset), maxVolume);
  const steps = [
    { factor: headroom, reason: "the filters need headroom" },
    { factor: isSoftware ? softwareGain(percent) : 1, reason: "the software volume is below 100" },
    { factor: fade, reason: "the sleep timer fades the sound out" },
    { factor: isMuted ? 0 : 1, reason: "the sound is muted" },
  ].filter(({ factor }) => factor !== 1);
  return {
    percent,
    gain: steps.reduce((gain, { factor }) => gain * factor, 1),
    changes: steps.map(({ factor, reason }) => ({ change: `scale to ${decibels(factor)}`, reason })),
  };
}

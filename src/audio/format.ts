/**
 * How samples travel from decoder to writer: interleaved and little-endian. "24" fills the low three bytes of four,
 * sign-extended; "f" is 32-bit floating point; "dsd" is eight one-bit samples a byte, the oldest most significant.
 */
export type SampleFormat = "16" | "24" | "32" | "f" | "dsd";

export interface AudioFormat {
  /** Frames a second. A DSD frame is one byte a channel, so DSD64 is 352,800. */
  readonly rate: number;
  readonly sample: SampleFormat;
  readonly channels: number;
}

export const MAX_CHANNELS = 8;
export const DSD_SILENCE = 0x69;

export const sampleBytes: Readonly<Record<SampleFormat, number>> = { 16: 2, 24: 4, 32: 4, f: 4, dsd: 1 };

export function frameBytes(format: AudioFormat): number {
  return sampleBytes[format.sample] * format.channels;
}

export function sameFormat(a: AudioFormat, b: AudioFormat): boolean {
  return a.rate === b.rate && a.sample === b.sample && a.channels === b.channels;
}

/** MPD's notation: "44100:16:2", "dsd64:2". */
export function formatToString({ rate, sample, channels }: AudioFormat): string {
  if (sample === "dsd" && rate % 44100 === 0) return `dsd${(rate * 8) / 44100}:${channels}`;
  return `${rate}:${sample}:${channels}`;
}

export function secondsOf(frames: Uint8Array, format: AudioFormat): number {
  return frames.length / frameBytes(format) / format.rate;
}

/** A step that changes samples, as the signal path lists it. */
export interface Conversion {
  readonly change: string;
  readonly reason: string;
}

/** The form for people, and for the `path_conversion_N` attributes. */
export const conversionToString = ({ change, reason }: Conversion): string =>
  reason ? `${change}, because ${reason}` : change;

export function parseConversion(text: string): Conversion {
  const [, change = text, reason = ""] = /^(.*?), because (.*)$/s.exec(text) ?? [];
  return { change, reason };
}

/** A DAC starts once this much of a song is decoded, so the first read and the first chunk are of this length. */
export const STARTING_SECONDS = 0.5;

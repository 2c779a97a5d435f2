import { type AudioFormat, MAX_CHANNELS, type SampleFormat } from "./format.js";

/** A format in which any part may be left open, as `*` does in "48000:*:2". */
export interface FormatMask {
  readonly rate?: number;
  /** Decoders widen 8 bits to 16, so "8" occurs only in what users and other servers write. */
  readonly sample?: SampleFormat | "8";
  readonly channels?: number;
}

const samples = ["8", "16", "24", "32", "f", "dsd"] as const;

function parseCount(text: string, what: string, max: number): number | undefined {
  if (text === "*") return undefined;
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > max) throw new Error(`Invalid ${what}: ${text}`);
  return Number(text);
}

function parseSample(text: string): FormatMask["sample"] {
  if (text === "*") return undefined;
  const sample = samples.find((name) => name === (text === "24_3" ? "24" : text));
  if (!sample) throw new Error(`Invalid sample format: ${text}`);
  return sample;
}

export function parseFormatMask(text: string): FormatMask {
  const dsd = /^dsd(\d+):([^:]*)$/.exec(text);
  const parts = dsd ? [String((Number(dsd[1]) * 44100) / 8), "dsd", dsd[2]] : text.split(":");
  const [rate, sample, channels] = parts;
  if (rate === undefined || sample === undefined || channels === undefined || parts.length > 3) {
    throw new Error(`"${text}" is not an audio format; write RATE:BITS:CHANNELS, such as 44100:16:2`);
  }
  return {
    rate: parseCount(rate, "sample rate", 2 ** 30 - 1),
    sample: parseSample(sample),
    channels: parseCount(channels, "channel count", MAX_CHANNELS),
  };
}

export function matchesMask(format: FormatMask, mask: FormatMask): boolean {
  return (
    (mask.rate ?? format.rate) === format.rate &&
    (mask.sample ?? format.sample) === format.sample &&
    (mask.channels ?? format.channels) === format.channels
  );
}

export function applyMask(format: AudioFormat, mask: FormatMask): AudioFormat {
  const { rate = format.rate, channels = format.channels } = mask;
  // DSD can be neither resampled nor mixed, so for either it becomes PCM.
  const mayMix = channels !== format.channels && (format.channels > 2 || channels === 1);
  const own = format.sample === "dsd" && (rate !== format.rate || mayMix) ? "f" : format.sample;
  return { rate, sample: mask.sample === "8" ? "16" : (mask.sample ?? own), channels };
}

import { type AudioFormat, MAX_CHANNELS } from "../../audio/format.js";
import type { Packing } from "../../native/unpack.js";

/** Where and how a file keeps uncompressed sound. */
export interface FileLayout {
  readonly format: AudioFormat;
  readonly packing: Packing;
  readonly start: number;
  /** Unknown where a header was written before the sound, and never mended. */
  readonly frames: number | undefined;
  /** DSF takes turns between the channels in blocks of this size, not in samples. */
  readonly blockBytes?: number;
}

/** DSD1024 of the 48 kHz family, in bytes a second. */
const MAX_RATE = 6_144_000;

export function checkedFormat(format: AudioFormat): AudioFormat {
  const { rate, channels } = format;
  if (channels < 1 || channels > MAX_CHANNELS) throw new Error(`cannot play ${channels} channels`);
  if (!Number.isInteger(rate) || rate < 1 || rate > MAX_RATE) throw new Error(`cannot play a sample rate of ${rate}`);
  return format;
}

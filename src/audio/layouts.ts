import { type Packing, sampleCodes } from "../native/pcm.js";
import type { SampleFormat } from "./format.js";

/** One of ALSA's sample formats. */
export interface Layout {
  readonly name: string;
  /** Its `snd_pcm_format_t`. */
  readonly code: number;
  /** The widest samples that it holds unchanged. */
  readonly sample: SampleFormat;
  readonly wordBytes: number;
}

const layout = (name: string, code: number, sample: SampleFormat, wordBytes: number): Layout => ({
  name,
  code,
  sample,
  wordBytes,
});

/** For each kind of sample, the most usual first. */
export const layouts: readonly Layout[] = [
  layout("S16_LE", 2, "16", 2),
  layout("S16_BE", 3, "16", 2),
  layout("S24_LE", 6, "24", 4),
  layout("S24_3LE", 32, "24", 3),
  layout("S24_BE", 7, "24", 4),
  layout("S24_3BE", 33, "24", 3),
  layout("S32_LE", 10, "32", 4),
  layout("S32_BE", 11, "32", 4),
  layout("FLOAT_LE", 14, "f", 4),
  layout("DSD_U8", 48, "dsd", 1),
  layout("DSD_U32_BE", 52, "dsd", 4),
  layout("DSD_U32_LE", 50, "dsd", 4),
  layout("DSD_U16_BE", 51, "dsd", 2),
  layout("DSD_U16_LE", 49, "dsd", 2),
];

export function layoutsFor(...samples: SampleFormat[]): Layout[] {
  return samples.flatMap((sample) => layouts.filter((candidate) => candidate.sample === sample));
}

/** DSD in a layout for PCM is DoP. */
export function packingFor({ name, sample, wordBytes }: Layout, channels: number, carriesDsd: boolean): Packing {
  const isDop = carriesDsd && sample !== "dsd";
  const dopShift = sample === "32" ? 8 : 0;
  return {
    sample: sampleCodes[carriesDsd ? "dsd" : sample],
    channels,
    wordBytes,
    bigEndian: name.endsWith("BE"),
    dopShift: isDop ? dopShift : -1,
  };
}

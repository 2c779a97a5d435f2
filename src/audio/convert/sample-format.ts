import { type Bits, convertAddon } from "../../native/convert.js";
import { type AudioFormat, type SampleFormat, sampleBytes } from "../format.js";
import type { Stage } from "../stage.js";
import { frameForFrame } from "./stage-parts.js";

export function bitsOf(sample: SampleFormat): Bits {
  if (sample === "dsd") throw new Error("DSD is not PCM");
  return sample === "f" ? 0 : (Number(sample) as Bits);
}

const nameOf = (sample: SampleFormat): string => (sample === "f" ? "floating point" : `${sample} bits`);

/** Widening is exact. Narrowing adds triangular dither, which turns the rounding error into steady noise. */
export function sampleFormatStage(input: AudioFormat, sample: SampleFormat, options?: { inPlace: boolean }): Stage {
  const addon = convertAddon();
  const from = bitsOf(input.sample);
  const to = bitsOf(sample);
  const dithered = (to === 16 || to === 24) && (from === 0 || from > to);
  const description = `${nameOf(input.sample)} to ${nameOf(sample)}${dithered ? ", dithered" : ""}`;
  let samplesSoFar = 0;
  return frameForFrame(
    description,
    input,
    { ...input, sample },
    (bytes, into) => {
      addon.requantise(bytes, into, from, to, dithered, samplesSoFar);
      samplesSoFar = (samplesSoFar + bytes.length / sampleBytes[input.sample]) >>> 0;
    },
    options,
  );
}

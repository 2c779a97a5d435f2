import { loadAddon } from "./load.js";

/** 0 stands for floating point. */
export type Bits = 0 | 16 | 24 | 32;

export interface ConvertAddon {
  /** `seed` counts the samples so far, and chooses the dither's noise. */
  requantise(input: Uint8Array, into: Uint8Array, from: Bits, to: Bits, dithered: boolean, seed: number): void;
  /** Each output channel copies the input channel that `sources` names for it; -1 is silence. */
  route(input: Uint8Array, into: Uint8Array, sampleBytes: number, channels: number, sources: Int8Array): void;
  /** Floats. `weights` has a row of `channels` for each output channel. */
  mix(input: Uint8Array, into: Uint8Array, channels: number, weights: Float32Array): void;
  /**
   * Fills `into` with floats, one frame for every `step` frames of DSD. `tables` has, for each byte under the filter
   * (a multiple of four), what each of its 256 values adds.
   */
  decimateDsd(input: Uint8Array, into: Uint8Array, channels: number, step: number, tables: Float32Array): void;
  /** Floats. `leveller` is the peak and gain, which change; then target, most gain, and three rates for each frame. */
  level(input: Uint8Array, into: Uint8Array, channels: number, leveller: Float64Array): void;
}

export const convertAddon = (): ConvertAddon => loadAddon("convert");

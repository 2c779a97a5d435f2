import { loadAddon } from "./load.js";

/** The values of `sample_t` in samples.h. */
export const sampleCodes = { 16: 0, 24: 1, 32: 2, f: 3, dsd: 4 } as const;
export type SampleCode = (typeof sampleCodes)[keyof typeof sampleCodes];

/** How samples become a device's words. */
export interface Packing {
  readonly sample: SampleCode;
  readonly channels: number;
  readonly wordBytes: number;
  readonly bigEndian: boolean;
  /** How far left of bit 0 the 24 bits of DoP lie; -1 without DoP. */
  readonly dopShift: number;
}

export interface Blend {
  readonly outgoingGain: number;
  readonly incomingGain: number;
  /** Without a fade the two are simply added. */
  readonly fades: boolean;
  /** How far the fade is, from 0 to 1, at the start and the end of the chunk. */
  readonly from: number;
  readonly to: number;
}

interface PcmAddon {
  /** In place, with dither. */
  scale(samples: Uint8Array, sample: SampleCode, gain: number): void;
  /** Into `outgoing`, with dither. */
  mix(outgoing: Uint8Array, incoming: Uint8Array, sample: SampleCode, channels: number, blend: Blend): void;
  /** Relative to full scale. */
  meanSquare(samples: Uint8Array, sample: SampleCode): number;
  /** For floating point. False if any sample is not a number. */
  isWithin(samples: Uint8Array, ceiling: number): boolean;
  /** For floating point, in place. What is not a number becomes 0. */
  clip(samples: Uint8Array, ceiling: number): void;
  /** The writer's own packing. Gives the count of bytes. */
  pack(packing: Packing, to: Uint8Array, from: Uint8Array, position: number): number;
}

export const pcm = (): PcmAddon => loadAddon<PcmAddon>("pcm");

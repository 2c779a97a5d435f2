import type { DecoderAddon, DecoderHandle } from "./decoder-thread.js";
import { loadAddon } from "./load.js";

export interface FlacOptions {
  readonly rate: number;
  readonly channels: number;
  /** Samples are widened to the next of 16, 24 and 32 bits. */
  readonly bits: number;
  /** 0 if unknown. */
  readonly totalFrames: number;
  readonly inOgg: boolean;
}

interface FlacAddon extends DecoderAddon<FlacOptions> {
  /** How often a block has been lost, and silence given in its place. */
  damage(handle: DecoderHandle): number;
}

export const flacAddon = (): FlacAddon => loadAddon("flac");

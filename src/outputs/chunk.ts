import type { AudioFormat } from "../audio/format.js";

/** A piece of a song on its way to the outputs. Its buffers are lent, and never changed. */
export interface Chunk {
  readonly format: AudioFormat;
  readonly frames: Uint8Array;
  /** As in `Song.tags`. */
  readonly tags: string;
  /** Replay gain, as a factor. */
  readonly gain: number;
  /** As much of the next song, where the two overlap. */
  readonly incoming?: {
    readonly frames: Uint8Array;
    readonly gain: number;
    readonly fades: boolean;
    /** How far the fade is, from 0 to 1, at the start and the end of the chunk. */
    readonly from: number;
    readonly to: number;
  };
}

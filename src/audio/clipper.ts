import { NO_BYTES } from "../base/bytes.js";
import { pcm } from "../native/pcm.js";

/** Bounds floating-point samples, which have no ceiling of their own. A sample that is not a number becomes silence. */
export class Clipper {
  #scratch: Uint8Array = NO_BYTES;

  /** `ceiling` is a multiple of full scale. */
  constructor(private readonly ceiling: number) {}

  /** The same buffer if all of it is within the ceiling; else a copy, which is valid until the next call. */
  clip(samples: Uint8Array): Uint8Array {
    if (pcm().isWithin(samples, this.ceiling)) return samples;
    if (this.#scratch.length < samples.length) this.#scratch = new Uint8Array(samples.length);
    const copy = this.#scratch.subarray(0, samples.length);
    copy.set(samples);
    pcm().clip(copy, this.ceiling);
    return copy;
  }
}

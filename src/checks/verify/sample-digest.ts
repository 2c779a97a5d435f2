import { createHash } from "node:crypto";
import type { Layout } from "../../audio/layouts.js";

/**
 * The MD5 of a device's samples in the form that FLAC sums (RFC 9639, section 8.2): signed, little-endian, in the
 * fewest whole bytes that hold the song's depth.
 */
export class SampleDigest {
  /** Whether any bit was set below the song's depth or in a silent channel, which the sum would not show. */
  hasStrayBits = false;
  readonly #hash = createHash("md5");
  #rest: Buffer = Buffer.alloc(0);

  /** `sources` gives the song's channel on each of the device's, or -1; without it the two are the same. */
  constructor(
    private readonly layout: Layout,
    private readonly bits: number,
    private readonly sources: readonly number[] = [0],
  ) {}

  add(piece: Buffer): void {
    const { name, sample, wordBytes } = this.layout;
    const bytes = Buffer.concat([this.#rest, piece]);
    const { sources } = this;
    const songChannels = Math.max(...sources) + 1;
    const frames = Math.floor(bytes.length / wordBytes / sources.length);
    const count = frames * sources.length;
    const width = Math.ceil(this.bits / 8);
    const step = sample === "f" ? 2 ** (1 - this.bits) : 2 ** (Number(sample) - this.bits);
    const isBigEndian = name.endsWith("BE");
    const summed = Buffer.allocUnsafe(frames * songChannels * width);
    for (let index = 0; index < count; index++) {
      const at = index * wordBytes;
      let word: number;
      if (sample === "f") word = bytes.readFloatLE(at);
      else if (isBigEndian) word = bytes.readIntBE(at, wordBytes);
      else word = bytes.readIntLE(at, wordBytes);
      const value = word / step;
      const source = sources[index % sources.length] ?? -1;
      if (source < 0 ? value !== 0 : !Number.isInteger(value)) this.hasStrayBits = true;
      if (source < 0) continue;
      const start = (Math.floor(index / sources.length) * songChannels + source) * width;
      for (let byte = 0; byte < width; byte++) summed[start + byte] = value >> (8 * byte);
    }
    this.#hash.update(summed);
    this.#rest = bytes.subarray(count * wordBytes);
  }

  finish(): string {
    return this.#hash.digest("hex");
  }
}

import { createHash } from "node:crypto";
import type { Layout } from "../../audio/layouts.js";

/**
 * The MD5 of a device's samples in the form that FLAC sums (RFC 9639, section 8.2): signed, little-endian, in the
 * fewest whole bytes that hold the song's depth.
 */
export class SampleDigest {
  /** Whether any bit below the song's depth was set, which the sum would not show. */
  hasStrayBits = false;
  readonly #hash = createHash("md5");
  #rest: Buffer = Buffer.alloc(0);

  constructor(
    private readonly layout: Layout,
    private readonly bits: number,
  ) {}

  add(piece: Buffer): void {
    const { name, sample, wordBytes } = this.layout;
    const bytes = Buffer.concat([this.#rest, piece]);
    const count = Math.floor(bytes.length / wordBytes);
    const width = Math.ceil(this.bits / 8);
    const step = sample === "f" ? 2 ** (1 - this.bits) : 2 ** (Number(sample) - this.bits);
    const isBigEndian = name.endsWith("BE");
    const summed = Buffer.allocUnsafe(count * width);
    for (let index = 0, at = 0; index < count; index++, at += wordBytes) {
      const word =
        sample === "f"
          ? bytes.readFloatLE(at)
          : isBigEndian
            ? bytes.readIntBE(at, wordBytes)
            : bytes.readIntLE(at, wordBytes);
      const value = word / step;
      if (!Number.isInteger(value)) this.hasStrayBits = true;
      for (let byte = 0; byte < width; byte++) summed[index * width + byte] = value >> (8 * byte);
    }
    this.#hash.update(summed);
    this.#rest = bytes.subarray(count * wordBytes);
  }

  finish(): string {
    return this.#hash.digest("hex");
  }
}

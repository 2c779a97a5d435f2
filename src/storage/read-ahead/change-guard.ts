import type { Input } from "../input.js";
import { StorageError } from "../storage.js";
import { MARGIN_BYTES, withMargin } from "./block-pool.js";

const SAMPLE_BYTES = MARGIN_BYTES;
/** Where checks are this quick, every read is checked. */
const QUICK_MS = 15;
/** Slower ones may take one part in this many of the time, or a slow link would starve the DAC. */
const CHECK_SHARE = 10;

/**
 * Notices that a file is rewritten while it plays. A tagger that makes room moves the samples, and those that are read
 * afterwards no longer line up with the frames: they would play as noise. One that works from the front shows in bytes
 * that were read before; one that works from the back shows in the size. The file's time is of no use, as Samba keeps
 * it still while the file is open. New tags that fit the room of the old ones move nothing, and the song goes on.
 */
export class ChangeGuard {
  /** The end of an earlier read. */
  #sample: { readonly position: number; readonly bytes: Buffer } | undefined;
  #nextCheckMs = 0;
  #quickestMs = Infinity;

  constructor(private readonly name: string) {}

  /** Rejects, and so withholds the bytes, unless they belong with those that were read before. */
  async read(input: Input, into: Uint8Array, position: number, isUrgent: boolean): Promise<number> {
    const sample = input.sizeNow && this.#sample;
    // As a rule a read follows the last one, and brings the sample along.
    const overlap =
      sample?.position === position - SAMPLE_BYTES && sample.bytes.length === SAMPLE_BYTES ? SAMPLE_BYTES : 0;
    const count = overlap
      ? await this.#readWithSample(input, into, position, isUrgent)
      : await input.read(into, position, isUrgent);
    if (!input.sizeNow || count === 0) return count;
    // The first read has nothing to disagree with, and the first sound waits for it.
    // The sample is read again afterwards, as a rewrite may have overtaken this very read.
    if (sample && (this.#quickestMs < QUICK_MS || performance.now() >= this.#nextCheckMs)) {
      const startedMs = performance.now();
      const now = Buffer.from(sample.bytes);
      const [size] = await Promise.all([input.sizeNow(), input.read(now, sample.position, isUrgent)]);
      this.#insist(size === input.size && now.equals(sample.bytes));
      this.#quickestMs = Math.min(this.#quickestMs, performance.now() - startedMs);
      this.#nextCheckMs = startedMs + Math.min(1000, CHECK_SHARE * (performance.now() - startedMs));
    }
    const start = Math.max(0, count - SAMPLE_BYTES);
    const bytes = Buffer.from(into.subarray(start, count));
    // Silence looks the same when it has moved.
    if (!this.#sample || !bytes.subarray(1).equals(bytes.subarray(0, -1)))
      this.#sample = { position: position + start, bytes };
    return count;
  }

  async #readWithSample(input: Input, into: Uint8Array, position: number, isUrgent: boolean): Promise<number> {
    const inPlace = withMargin(into);
    const room = inPlace ?? Buffer.allocUnsafeSlow(SAMPLE_BYTES + into.length);
    const count = await input.read(room, position - SAMPLE_BYTES, isUrgent);
    this.#insist(count >= SAMPLE_BYTES && this.#sample?.bytes.equals(room.subarray(0, SAMPLE_BYTES)));
    return inPlace ? count - SAMPLE_BYTES : room.copy(into, 0, SAMPLE_BYTES, count);
  }

  #insist(isUnchanged: boolean | undefined): void {
    if (!isUnchanged) throw new StorageError("failed", `${this.name}: the file changed while it was playing`);
  }
}

import type { Input } from "../input.js";
import { StorageError } from "../storage.js";
import { MARGIN_BYTES, withMargin } from "./block-pool.js";

const SAMPLE_BYTES = MARGIN_BYTES;
/** Where the storage answers this quickly, the size is checked after every read. */
const QUICK_MS = 15;
/** Elsewhere it is checked this often, as each round trip takes time from the song. */
const SIZE_CHECK_MS = 1000;

/** The end of an earlier read. */
interface Sample {
  readonly position: number;
  readonly bytes: Buffer;
}

/**
 * Notices that a file is rewritten while it plays. A tagger that makes room moves the samples, and those that are read
 * afterwards no longer line up with the frames: they would play as noise. One that works from the front shows in bytes
 * that were read before; one that works from the back shows in the size. The file's time is of no use, as Samba keeps
 * it still while the file is open. New tags that fit the room of the old ones move nothing, and the song goes on.
 */
export class ChangeGuard {
  #sample: Sample | undefined;
  #nextSizeCheckMs = 0;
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
    if (sample) await this.#check(input, input.sizeNow, sample, isUrgent);
    const start = Math.max(0, count - SAMPLE_BYTES);
    const bytes = Buffer.from(into.subarray(start, count));
    // Silence looks the same when it has moved.
    if (!this.#sample || !bytes.subarray(1).equals(bytes.subarray(0, -1)))
      this.#sample = { position: position + start, bytes };
    return count;
  }

  /** The sample is read again after every read, as a rewrite may have overtaken that very read. */
  async #check(input: Input, sizeNow: () => Promise<number>, sample: Sample, isUrgent: boolean): Promise<void> {
    const startedMs = performance.now();
    const checksSize = this.#quickestMs < QUICK_MS || startedMs >= this.#nextSizeCheckMs;
    const now = Buffer.from(sample.bytes);
    const [size] = await Promise.all([checksSize ? sizeNow() : input.size, input.read(now, sample.position, isUrgent)]);
    this.#insist(size === input.size && now.equals(sample.bytes));
    this.#quickestMs = Math.min(this.#quickestMs, performance.now() - startedMs);
    if (checksSize) this.#nextSizeCheckMs = startedMs + SIZE_CHECK_MS;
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

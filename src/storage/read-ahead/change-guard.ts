import { monotonicMs } from "../../base/timeout.js";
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
    const { readAndRecheck } = input;
    if (!readAndRecheck) return input.read(into, position, isUrgent);
    const sample = this.#sample;
    let count: number;
    // The first read has nothing to disagree with, and the first sound waits for it.
    if (!sample) count = await input.read(into, position, isUrgent);
    else {
      // As a rule a read follows the last one, and brings the sample along.
      const follows = sample.position === position - SAMPLE_BYTES && sample.bytes.length === SAMPLE_BYTES;
      const room = follows ? (withMargin(into) ?? Buffer.allocUnsafeSlow(SAMPLE_BYTES + into.length)) : undefined;
      const nowMs = monotonicMs();
      // The sample is read again afterwards too, as a rewrite may have overtaken this very read.
      const recheck = {
        position: sample.position,
        into: Buffer.from(sample.bytes),
        withSize: this.#quickestMs < QUICK_MS || nowMs >= this.#nextSizeCheckMs,
      };
      const read = await readAndRecheck(room ?? into, room ? sample.position : position, isUrgent, recheck);
      this.#insist((read.size ?? input.size) === input.size && recheck.into.equals(sample.bytes));
      this.#quickestMs = Math.min(this.#quickestMs, read.recheckMs);
      if (recheck.withSize) this.#nextSizeCheckMs = nowMs + SIZE_CHECK_MS;
      count = room ? this.#takeAfterSample(room.subarray(0, read.count), sample, into) : read.count;
    }
    if (count > 0) this.#keepSample(into.subarray(0, count), position);
    return count;
  }

  #takeAfterSample(read: Buffer, sample: Sample, into: Uint8Array): number {
    this.#insist(sample.bytes.equals(read.subarray(0, SAMPLE_BYTES)));
    const isInPlace = read.buffer === into.buffer;
    return isInPlace ? read.length - SAMPLE_BYTES : read.copy(into, 0, SAMPLE_BYTES);
  }

  #keepSample(read: Uint8Array, position: number): void {
    const start = Math.max(0, read.length - SAMPLE_BYTES);
    const bytes = Buffer.from(read.subarray(start));
    // Silence looks the same when it has moved.
    if (!this.#sample || !bytes.subarray(1).equals(bytes.subarray(0, -1)))
      this.#sample = { position: position + start, bytes };
  }

  #insist(isUnchanged: boolean): void {
    if (!isUnchanged) throw new StorageError("failed", `${this.name}: the file changed while it was playing`);
  }
}

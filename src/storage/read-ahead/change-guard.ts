import type { Input } from "../input.js";
import { StorageError } from "../storage.js";

const SAMPLE_BYTES = 1024;

/**
 * Notices that a file is rewritten while it plays. A tagger that makes room moves the samples, and those that are read
 * afterwards no longer line up with the frames: they would play as noise. One that works from the front shows in bytes
 * that were read before; one that works from the back shows in the size. The file's time is of no use, as Samba keeps
 * it still while the file is open. New tags that fit the room of the old ones move nothing, and the song goes on.
 */
export class ChangeGuard {
  /** The end of an earlier read. */
  #sample: { readonly position: number; readonly bytes: Buffer } | undefined;

  constructor(private readonly name: string) {}

  /** Rejects, and so withholds the bytes, unless they belong with those that were read before. */
  async read(input: Input, into: Uint8Array, position: number, isUrgent: boolean): Promise<number> {
    const count = await input.read(into, position, isUrgent);
    if (!input.sizeNow || count === 0) return count;
    // The first read has nothing to disagree with, and the first sound waits for it.
    if (this.#sample) {
      const now = Buffer.alloc(this.#sample.bytes.length);
      const [size] = await Promise.all([input.sizeNow(), input.read(now, this.#sample.position, isUrgent)]);
      if (size !== input.size || !now.equals(this.#sample.bytes)) {
        throw new StorageError("failed", `${this.name}: the file changed while it was playing`);
      }
    }
    const start = Math.max(0, count - SAMPLE_BYTES);
    const bytes = Buffer.from(into.subarray(start, count));
    // Silence looks the same when it has moved.
    if (!this.#sample || bytes.some((byte) => byte !== bytes[0])) this.#sample = { position: position + start, bytes };
    return count;
  }
}

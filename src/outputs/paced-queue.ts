import { type AudioFormat, frameBytes } from "../audio/format.js";
import { NO_BYTES } from "../base/bytes.js";

const BLOCK_BYTES = 64 * 1024;

interface QueuedSound {
  readonly bytes: Uint8Array;
  readonly format: AudioFormat;
  readonly tags: string;
  start: number;
  end: number;
}

type Receiver = (frames: Uint8Array, format: AudioFormat, newTags: string | undefined) => void;

/** Sound that waits for its time, in blocks that are used again. Format and tags may change along it. */
export class PacedQueue {
  /** The length of what waits. */
  seconds = 0;
  takenSeconds = 0;
  readonly #blocks: QueuedSound[] = [];
  readonly #spare: Uint8Array[] = [];
  #tags = "";
  #takenTags: string | undefined;

  /** Without `keepsBytes` it only counts. */
  constructor(private readonly keepsBytes: boolean) {}

  setTags(tags: string): void {
    this.#tags = tags;
  }

  push(frames: Uint8Array, format: AudioFormat): void {
    const size = frameBytes(format);
    const blockBytes = BLOCK_BYTES - (BLOCK_BYTES % size);
    for (let at = 0; at < frames.length; at += blockBytes) {
      const part = frames.subarray(at, at + blockBytes);
      const bytes = this.keepsBytes ? (this.#spare.pop() ?? new Uint8Array(BLOCK_BYTES)) : NO_BYTES;
      if (this.keepsBytes) bytes.set(part);
      this.#blocks.push({ bytes, format, tags: this.#tags, start: 0, end: part.length / size });
    }
    this.#measure();
  }

  /** Lends up to `seconds` from the front, and gives how much that was. */
  take(seconds: number, receive: Receiver): number {
    let taken = 0;
    for (let block = this.#blocks[0]; block; block = this.#blocks[0]) {
      const { bytes, format, tags, start } = block;
      const count = Math.min(block.end - start, Math.floor((seconds - taken) * format.rate));
      if (count <= 0) break;
      block.start += count;
      taken += count / format.rate;
      const frames = bytes.subarray(start * frameBytes(format), block.start * frameBytes(format));
      if (this.keepsBytes) receive(frames, format, tags === this.#takenTags ? undefined : tags);
      this.#takenTags = tags;
      if (block.start < block.end) break;
      this.#recycle(this.#blocks.shift());
    }
    this.takenSeconds += taken;
    this.#measure();
    return taken;
  }

  dropLast(seconds: number): void {
    let left = seconds;
    for (let block = this.#blocks.at(-1); block; block = this.#blocks.at(-1)) {
      const count = Math.min(block.end - block.start, Math.max(0, Math.round(left * block.format.rate)));
      block.end -= count;
      left -= count / block.format.rate;
      if (block.start < block.end) break;
      this.#recycle(this.#blocks.pop());
    }
    this.#measure();
  }

  #recycle(block: QueuedSound | undefined): void {
    if (block && this.keepsBytes) this.#spare.push(block.bytes);
  }

  #measure(): void {
    this.seconds = this.#blocks.reduce((sum, { start, end, format }) => sum + (end - start) / format.rate, 0);
  }
}

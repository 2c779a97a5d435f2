import { NO_BYTES } from "../base/bytes.js";
import type { Lender } from "../native/decoder-thread.js";
import type { Source } from "../storage/source.js";

const windowOf = (bytes: Uint8Array, offset: number): Uint8Array =>
  offset >= 0 && offset < bytes.length ? bytes.subarray(offset) : NO_BYTES;

/** Reads a source by position. It remembers the last view, so it must be the source's only reader. */
export class ByteReader implements Lender {
  private lastView = NO_BYTES;
  private viewStart = 0;
  /** The last run of bytes that spanned views. Keeping it spares a stream from stepping back. */
  private joined = NO_BYTES;
  private joinedStart = 0;
  private joinedRoom = NO_BYTES;

  constructor(readonly source: Source) {}

  get size(): number | undefined {
    return this.source.size;
  }

  get seekable(): boolean {
    return this.source.seekable;
  }

  atHand(position: number): Uint8Array {
    const viewed = windowOf(this.lastView, position - this.viewStart);
    return viewed.length > 0 ? viewed : windowOf(this.joined, position - this.joinedStart);
  }

  /** Lends the bytes from `position` on, until the next call: at least `atLeast` of them, unless the file ends. */
  async view(position: number, atLeast = 1): Promise<Uint8Array> {
    const joined = windowOf(this.joined, position - this.joinedStart);
    if (joined.length >= atLeast && atLeast > 1) return joined;
    const first = await this.next(position);
    if (first.length >= atLeast || first.length === 0) return first;

    if (this.joinedRoom.length < atLeast) this.joinedRoom = new Uint8Array(atLeast);
    this.joined = NO_BYTES;
    const start = joined.length > first.length ? joined : first;
    this.joinedRoom.set(start);
    const rest = await this.copy(position + start.length, this.joinedRoom.subarray(start.length, atLeast));
    this.joinedStart = position;
    this.joined = this.joinedRoom.subarray(0, start.length + rest);
    return this.joined;
  }

  /** A copy of `length` bytes, or of fewer if the file ends. */
  async read(position: number, length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, (this.size ?? Infinity) - position)));
    const count = await this.copy(position, bytes);
    return count < bytes.length ? bytes.subarray(0, count) : bytes;
  }

  async readExactly(position: number, length: number): Promise<Buffer> {
    const bytes = await this.read(position, length);
    if (bytes.length < length) throw new Error("the file ends within its header");
    return bytes;
  }

  private async copy(position: number, into: Uint8Array): Promise<number> {
    let filled = 0;
    while (filled < into.length) {
      let piece = this.atHand(position + filled);
      if (piece.length === 0) piece = await this.next(position + filled);
      if (piece.length === 0) break;
      const count = Math.min(piece.length, into.length - filled);
      into.set(piece.subarray(0, count), filled);
      filled += count;
    }
    return filled;
  }

  private async next(position: number): Promise<Uint8Array> {
    const held = this.atHand(position);
    if (held.length > 0 || position >= (this.size ?? Number.MAX_SAFE_INTEGER)) return held;
    this.lastView = NO_BYTES;
    this.viewStart = position;
    this.lastView = await this.source.view(position);
    return this.lastView;
  }
}

/** The bytes of `header`, then those of `reader` from `start` to its size: a file without what a library need not read. */
export function spliced(header: Uint8Array, reader: Lender, start: number): Lender {
  const shift = start - header.length;
  return {
    size: reader.size === undefined ? undefined : Math.max(reader.size, start) - shift,
    seekable: reader.seekable,
    atHand: (position) => (position < header.length ? header.subarray(position) : reader.atHand(position + shift)),
    view: async (position) => (position < header.length ? header.subarray(position) : reader.view(position + shift)),
  };
}

/** Whether `bytes` hold the Latin-1 text `mark` at `offset`. */
export function hasMark(bytes: Uint8Array, mark: string, offset = 0): boolean {
  for (let index = 0; index < mark.length; index++) if (bytes[offset + index] !== mark.charCodeAt(index)) return false;
  return true;
}

import type { Input, StreamTags } from "./input.js";
import type { Source } from "./source.js";
import { StorageError } from "./storage.js";

const CACHE_BYTES = 64 * 1024;

/** A source that reads only when asked, and fails as soon as its input does. */
export class CachedSource implements Source {
  readonly size: number | undefined;
  readonly seekable: boolean;
  readonly mimeType: string | undefined;
  readonly #cache: Uint8Array;
  #start = 0;
  #length = 0;
  #closed = false;
  #rejectView: ((error: Error) => void) | undefined;

  constructor(
    readonly name: string,
    private readonly input: Input,
  ) {
    this.size = input.size;
    this.seekable = input.seekable;
    this.mimeType = input.mimeType;
    this.#cache = new Uint8Array(Math.min(CACHE_BYTES, input.size ?? CACHE_BYTES));
  }

  view(position: number): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      this.#rejectView = reject;
      this.#load(position).then(resolve, reject);
    });
  }

  takeTags(): StreamTags | undefined {
    return this.input.takeTags?.();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#rejectView?.(closedError(this.name));
    this.input.close();
  }

  async #load(position: number): Promise<Uint8Array> {
    for (;;) {
      if (this.#closed) throw closedError(this.name);
      const offset = position - this.#start;
      if (offset >= 0 && offset < this.#length) return this.#cache.subarray(offset, this.#length);
      if (position >= (this.size ?? Infinity)) return new Uint8Array(0);
      if (offset < 0 && !this.seekable) throw cannotSeekError(this.name);

      const end = this.#start + this.#length;
      if (this.seekable && position !== end) [this.#start, this.#length] = [position, 0];
      else if (this.#length === this.#cache.length) [this.#start, this.#length] = [end, 0];
      const count = await this.input.read(this.#cache.subarray(this.#length), this.#start + this.#length);
      if (count === 0) return new Uint8Array(0);
      this.#length += count;
    }
  }
}

export function closedError(name: string): Error {
  return new Error(`${name}: closed`);
}

export function cannotSeekError(name: string): Error {
  return new StorageError("failed", `${name}: the stream cannot seek`);
}

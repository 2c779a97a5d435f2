import type { HttpResponse } from "./response.js";

/** More than the headers and codebooks that a live stream repeats for each listener. */
const HEAD_BYTES = 64 * 1024;
const SAMPLE_BYTES = 256;
/** A sample from further back than this is not worth fetching all that follows it again. */
const MOST_SAMPLE_DISTANCE = 4 * 1024 * 1024;
const FEWEST_BYTE_VALUES = 8;

export interface Sample {
  readonly position: number;
  readonly bytes: Buffer;
}

/** Silence and padding look the same in any stream. */
const isDistinctive = (bytes: Uint8Array): boolean => new Set(bytes).size >= FEWEST_BYTE_VALUES;

/** The first and the latest bytes that a server has sent, by which its next answer is known to be of the same file. */
export class SentBytes {
  #head = Buffer.alloc(0);
  #latest: Sample | undefined;
  #end = 0;

  /** The head is of use only where a new answer will begin with it. */
  constructor(private readonly keepsHead: boolean) {}

  get head(): Buffer {
    return this.#head;
  }

  /** Whether an answer that begins with the head cannot be a later part of a live stream. */
  get isHeadDistinctive(): boolean {
    return this.#head.length === HEAD_BYTES && isDistinctive(this.#head.subarray(-SAMPLE_BYTES));
  }

  note(bytes: Uint8Array, position: number): void {
    if (this.keepsHead && position === this.#head.length && position < HEAD_BYTES)
      this.#head = Buffer.concat([this.#head, bytes.subarray(0, HEAD_BYTES - position)]);
    if (position !== this.#end) this.#latest = undefined;
    this.#end = position + bytes.length;
    const last = bytes.subarray(-SAMPLE_BYTES);
    if (isDistinctive(last)) this.#latest = { position: this.#end - last.length, bytes: Buffer.from(last) };
  }

  /** Bytes that were sent shortly before `position`, if that is where reading has stopped. */
  sampleBefore(position: number): Sample | undefined {
    const isNear = position - (this.#latest?.position ?? 0) <= MOST_SAMPLE_DISTANCE;
    return position === this.#end && isNear ? this.#latest : undefined;
  }
}

/** Takes nothing from the response. It looks in growing steps, as a live stream differs early and arrives slowly. */
export async function goesOnWith(response: HttpResponse, expected: Buffer): Promise<boolean> {
  for (let count = SAMPLE_BYTES; ; count *= 2) {
    const arrived = await response.peek(Math.min(count, expected.length));
    if (!arrived.equals(expected.subarray(0, arrived.length))) return false;
    if (count >= expected.length) return true;
  }
}

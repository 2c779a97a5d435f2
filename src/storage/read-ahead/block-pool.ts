/// <reference lib="es2024.arraybuffer" />

/** Each costs the main thread two wake-ups, one to fill it and one to lend it. */
export const BLOCK_BYTES = 512 * 1024;
const MOST_BLOCKS = (16 * 1024 * 1024) / BLOCK_BYTES;

/** Each block has this much room before its first byte. */
export const MARGIN_BYTES = 512;

/** Left free by reading ahead, for the reads that a decoder waits on. */
const RESERVED_BLOCKS = 1;
/** A refill takes what the last few seconds have freed. */
const MOST_SPARE_BLOCKS = 4;
/** For the next start, which would otherwise wait for fresh pages. */
const SPARE_BLOCKS_AT_REST = 1;

export type PooledBlock = Uint8Array<ArrayBuffer>;

/**
 * The memory of read-ahead. Blocks are resizable buffers because shrinking one returns its pages at once; an ordinary
 * buffer would wait for a garbage collection, which a stopped player never has.
 */
export class BlockPool {
  #spare: PooledBlock[] = [];
  #lent = 0;
  #mostSpares = SPARE_BLOCKS_AT_REST;

  get hasRoomAhead(): boolean {
    return this.#lent < MOST_BLOCKS - RESERVED_BLOCKS;
  }

  take(): PooledBlock {
    this.#lent++;
    this.#mostSpares = MOST_SPARE_BLOCKS;
    const bytes = MARGIN_BYTES + BLOCK_BYTES;
    return (
      this.#spare.pop() ?? new Uint8Array(new ArrayBuffer(bytes, { maxByteLength: bytes }), MARGIN_BYTES, BLOCK_BYTES)
    );
  }

  /** No read may still be writing to the block. */
  giveBack(block: PooledBlock): void {
    this.#lent--;
    if (this.#spare.length < this.#mostSpares) this.#spare.push(block);
    else block.buffer.resize(0);
  }

  /** Returns the spare blocks to the system, and those that come back before the next `take`. */
  release(): void {
    this.#mostSpares = SPARE_BLOCKS_AT_REST;
    for (const block of this.#spare.splice(SPARE_BLOCKS_AT_REST)) block.buffer.resize(0);
  }
}

/** A view that begins a block, together with the margin before it. Undefined for any other. */
export function withMargin(view: Uint8Array): Buffer | undefined {
  const beginsBlock = view.byteOffset === MARGIN_BYTES && view.buffer.byteLength === MARGIN_BYTES + BLOCK_BYTES;
  return beginsBlock ? Buffer.from(view.buffer, 0, MARGIN_BYTES + view.length) : undefined;
}

import { BLOCK_BYTES, type BlockPool, type PooledBlock } from "./block-pool.js";

/** A block that holds the bytes of a file from `start` up to `end`. */
export interface Extent {
  readonly block: PooledBlock;
  readonly start: number;
  end: number;
  /** While a read is writing after `end`. */
  filling: boolean;
}

/** The parts of one file that are in memory. They never overlap. */
export class Extents {
  /** In the order of the file. */
  #extents: Extent[] = [];

  constructor(private readonly pool: BlockPool) {}

  at(position: number): Extent | undefined {
    for (const extent of this.#extents) if (position >= extent.start && position < extent.end) return extent;
    return undefined;
  }

  /** The first byte from `position` on that is not held. */
  gapFrom(position: number): number {
    let gap = position;
    for (const { start, end } of this.#extents) if (gap >= start && gap < end) gap = end;
    return gap;
  }

  /** Lets `read` put up to `mostBytes` into the gap at `position`, and gives their count. */
  async fill(position: number, mostBytes: number, read: (into: Uint8Array) => Promise<number>): Promise<number> {
    const nextStart = this.#extents.find(({ start }) => start > position)?.start ?? Infinity;
    const extent =
      this.#extents.find(({ start, end }) => end === position && end - start < BLOCK_BYTES) ?? this.#add(position);
    const offset = position - extent.start;
    extent.filling = true;
    try {
      const count = await read(extent.block.subarray(offset, offset + Math.min(mostBytes, nextStart - position)));
      extent.end += count;
      return count;
    } finally {
      extent.filling = false;
      if (!this.#extents.includes(extent)) this.pool.giveBack(extent.block);
      else if (extent.end === extent.start) this.drop((other) => other === extent);
    }
  }

  drop(unwanted: (extent: Extent) => boolean): void {
    this.#extents = this.#extents.filter((extent) => {
      if (!unwanted(extent)) return true;
      if (!extent.filling) this.pool.giveBack(extent.block);
      return false;
    });
  }

  #add(start: number): Extent {
    const extent = { block: this.pool.take(), start, end: start, filling: false };
    this.#extents.push(extent);
    this.#extents.sort((a, b) => a.start - b.start);
    return extent;
  }
}

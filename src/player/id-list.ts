/** A growable list of 32-bit integers. Its edits are block moves, which stay quick with 200,000 entries. */
export class IdList {
  #store: Int32Array;
  #length: number;

  constructor(values: Int32Array = new Int32Array(0)) {
    this.#store = values;
    this.#length = values.length;
  }

  get length(): number {
    return this.#length;
  }

  /** The entries themselves, until the next change of length. */
  get values(): Int32Array {
    return this.#store.subarray(0, this.#length);
  }

  at(index: number): number | undefined {
    return index < this.#length ? this.#store[index] : undefined;
  }

  /** A copy. */
  slice(start: number, end: number): Int32Array {
    return this.#store.slice(start, Math.min(end, this.#length));
  }

  push(value: number): void {
    this.#store = withRoomFor(this.#store, this.#length);
    this.#store[this.#length] = value;
    this.#length++;
  }

  remove(start: number, end: number): void {
    this.#store.copyWithin(start, end, this.#length);
    this.#length -= end - start;
  }

  /** Moves the entries from `start` up to `end` so that the first of them lands at `to`. */
  move(start: number, end: number, to: number): void {
    const moved = this.#store.slice(start, end);
    if (to < start) this.#store.copyWithin(to + moved.length, to, start);
    else this.#store.copyWithin(start, end, to + moved.length);
    this.#store.set(moved, to);
  }

  swap(first: number, second: number): void {
    const value = this.#store[first] ?? 0;
    this.#store[first] = this.#store[second] ?? 0;
    this.#store[second] = value;
  }

  shuffle(start: number, end: number, random: () => number = Math.random): void {
    for (let last = end - 1; last > start; last--) this.swap(last, start + Math.floor(random() * (last - start + 1)));
  }
}

/** The same array if it has this index, or else a longer copy. */
export function withRoomFor(array: Int32Array, index: number): Int32Array {
  if (index < array.length) return array;
  const longer = new Int32Array(Math.max(16, index * 2));
  longer.set(array);
  return longer;
}

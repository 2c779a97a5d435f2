import { type Keyed, sortByKey } from "../../song/order.js";
import type { Batches } from "./catalog.js";
import type { Spill } from "./spill.js";

export const MOST_IN_MEMORY = 20_000;
const BATCH_LENGTH = 512;

/** Sorts any number of plain values in bounded memory: a large result goes through a temporary file. */
export class Sorter<Item> {
  #keyed: Keyed<Item>[] = [];
  #spill: Spill<Item> | undefined;

  /** Only the first `wanted` items of the result need be kept. */
  constructor(
    private readonly descending = false,
    private readonly wanted = Infinity,
  ) {}

  async add(keyed: Iterable<Keyed<Item>>): Promise<void> {
    for (const one of keyed) this.#keyed.push(one);
    if (this.wanted <= MOST_IN_MEMORY / 4) {
      if (this.#keyed.length > 2 * this.wanted + BATCH_LENGTH) {
        sortByKey(this.#keyed, this.descending).length = this.wanted;
      }
    } else if (this.#spill || this.#keyed.length >= MOST_IN_MEMORY) {
      this.#spill ??= new (await import("./spill.js")).Spill(this.descending);
      await this.#spill.add(this.#keyed.splice(0));
    }
  }

  async *sorted(): Batches<Keyed<Item>> {
    if (this.#spill) return yield* this.#spill.sorted(BATCH_LENGTH);
    sortByKey(this.#keyed, this.descending);
    for (let at = 0; at < this.#keyed.length; at += BATCH_LENGTH) yield this.#keyed.slice(at, at + BATCH_LENGTH);
  }

  close(): void {
    this.#spill?.close();
  }
}

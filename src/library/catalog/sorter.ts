import { type Holder, replyBudget, type Share } from "../../base/budget.js";
import { CommandError } from "../../base/errors.js";
import { monotonicMs } from "../../base/timeout.js";
import { type Keyed, sortByKey } from "../../song/order.js";
import type { Batches } from "./catalog.js";
import type { Spill } from "./spill.js";

export const MOST_IN_MEMORY = 20_000;
const BATCH_LENGTH = 512;
/** So many items are sorted without waiting for a turn. */
const FEW_ITEMS = 1000;
/** What the most items take, with the cache of the temporary file. */
const MOST_BYTES = 12 * 1024 * 1024;

/** Sorts any number of plain values in bounded memory: a large result goes through a temporary file. */
export class Sorter<Item> implements Holder {
  #keyed: Keyed<Item>[] = [];
  #spill: Spill<Item> | undefined;
  #share: Share | undefined;
  #isReclaimed = false;
  waitingSinceMs: number | undefined;

  /** Only the first `wanted` items of the result are needed. */
  constructor(
    private readonly descending = false,
    private readonly wanted = Infinity,
  ) {}

  /** Waits for room if so many items are about to be added. */
  async expect(items: number): Promise<void> {
    if (this.#keyed.length + items > FEW_ITEMS) this.#share ??= await replyBudget.take(MOST_BYTES, this);
  }

  async add(keyed: readonly Keyed<Item>[]): Promise<void> {
    await this.expect(keyed.length);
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
    for await (const batch of this.#spill?.sorted(BATCH_LENGTH) ?? this.#sortedInMemory()) {
      this.waitingSinceMs = monotonicMs();
      yield batch;
      this.waitingSinceMs = undefined;
      if (this.#isReclaimed)
        throw new CommandError("system", "The result was not read, and other clients needed its memory");
    }
  }

  reclaim(): void {
    this.#isReclaimed = true;
    this.close();
  }

  close(): void {
    this.#keyed = [];
    this.#spill?.close();
    this.#spill = undefined;
    this.#share?.release();
  }

  *#sortedInMemory(): Generator<Keyed<Item>[]> {
    sortByKey(this.#keyed, this.descending);
    for (let at = 0; at < this.#keyed.length; at += BATCH_LENGTH) yield this.#keyed.slice(at, at + BATCH_LENGTH);
  }
}

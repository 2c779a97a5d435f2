import { straightOrder, type PlayOrder } from "./play-order.js";
import type { Queue } from "./queue.js";
import { RandomOrder } from "./random-order.js";

export const switchModes = ["0", "1", "oneshot"] as const;
export type SwitchMode = (typeof switchModes)[number];

/** Knows which song is current and, from the four modes, which follow it. It makes no sound. */
export class Sequencer {
  currentId: number | undefined;
  repeat = false;
  single: SwitchMode = "0";
  consume: SwitchMode = "0";
  /** The sleep timer ends with the song. It is no mode, so that it leaves `single` as it is. */
  sleepsAfterCurrent = false;
  #order: PlayOrder;

  constructor(private readonly queue: Queue) {
    this.#order = straightOrder(queue);
  }

  get order(): PlayOrder {
    return this.#order;
  }

  get random(): boolean {
    return this.#order instanceof RandomOrder;
  }

  /** Turned on, the current song opens the new order. */
  set random(random: boolean) {
    this.#order = random ? new RandomOrder(this.queue) : straightOrder(this.queue);
    if (this.currentId !== undefined) this.#order.choose(this.currentId, undefined);
  }

  get repeatsCurrent(): boolean {
    return this.single !== "0" && this.repeat && this.consume === "0";
  }

  get pausesAfterCurrent(): boolean {
    return this.sleepsAfterCurrent || (this.single !== "0" && !this.repeat);
  }

  /** What `status` calls the next song. Like MPD's, it takes no account of consume. */
  get announcedNextId(): number | undefined {
    const id = this.currentId;
    if (id === undefined || (this.single !== "0" && this.repeat)) return id;
    const next = this.#order.idAt(this.#order.indexOf(id) + 1);
    return next ?? (this.repeat ? this.#order.idInNextRound(0, id) : undefined);
  }

  get previousId(): number | undefined {
    if (this.currentId === undefined) return undefined;
    const index = this.#order.indexOf(this.currentId);
    if (index > 0) return this.#order.idAt(index - 1);
    return this.#order.idAt(this.repeat ? this.queue.length - 1 : 0);
  }

  /** The songs after the current one, whatever single says; under repeat, on through one more round. */
  *following(): Generator<number, undefined> {
    const { currentId } = this;
    if (currentId === undefined) return;
    const order = this.#order;
    const current = order.indexOf(currentId);
    for (let index = current + 1; ; index++) {
      const id = order.idAt(index);
      if (id === undefined) break;
      yield id;
    }
    const lastId = order.idAt(this.queue.length - 1);
    if (!this.repeat || lastId === undefined) return;
    // Under consume, the current song and those ahead of it will be gone by then.
    const remaining = this.consume !== "0" && new Set(Array.from({ length: current }, (_, index) => order.idAt(index)));
    for (let index = 0; ; index++) {
      const id = order.idInNextRound(index, lastId);
      if (id === undefined) break;
      if (!remaining || remaining.has(id)) yield id;
    }
  }

  /** Makes the first of `following` that is wanted current, or none. */
  stepForward(isWanted: (id: number) => boolean = () => true): void {
    const from = this.currentId;
    if (from === undefined) return;
    let to: number | undefined;
    for (const id of this.following()) {
      if (!isWanted(id)) continue;
      to = id;
      break;
    }
    const fromIndex = this.#order.indexOf(from);
    if (to === undefined || this.#order.indexOf(to) <= fromIndex) this.#order.startNextRound();
    this.currentId = to;
  }
}

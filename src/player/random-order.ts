import { IdList } from "./id-list.js";
import type { PlayOrder } from "./play-order.js";
import type { Queue } from "./queue.js";

/** Up to this many songs are handled one by one; for more, one pass over the whole order is cheaper. */
const FEW_SONGS = 16;

const randomBetween = (least: number, most: number): number => least + Math.floor(Math.random() * (most - least + 1));

/** Every song once a round: higher priorities first, and shuffled within each priority. */
export class RandomOrder implements PlayOrder {
  #ids: IdList;
  /** Drawn before this round ends, so that its first song can follow without a gap. */
  #nextRound: IdList | undefined;
  /** Nearly every look-up is for the current song. */
  #lastFound = 0;

  constructor(private readonly queue: Queue) {
    this.#ids = this.#drawRound();
  }

  idAt(index: number): number | undefined {
    return this.#ids.at(index);
  }

  indexOf(id: number): number {
    if (this.#ids.at(this.#lastFound) !== id) this.#lastFound = this.#ids.values.indexOf(id);
    return this.#lastFound;
  }

  idInNextRound(index: number, lastId: number): number | undefined {
    this.#nextRound ??= this.#drawRound();
    const round = this.#nextRound;
    if (round.at(0) === lastId && round.length > 1) round.move(0, 1, randomBetween(1, round.length - 1));
    return round.at(index);
  }

  startNextRound(): void {
    this.#ids = this.#nextRound ?? this.#drawRound();
    this.#nextRound = undefined;
  }

  choose(id: number, playingId: number | undefined): void {
    if (id === playingId) return;
    const from = this.#ids.values.indexOf(id);
    const playing = playingId === undefined ? -1 : this.indexOf(playingId);
    this.#ids.move(from, from + 1, from < playing ? playing : playing + 1);
  }

  added(ids: Int32Array, currentId: number | undefined): void {
    this.#nextRound = undefined;
    // The next song keeps its place, as it may be decoded already.
    const unplayed = currentId === undefined ? 0 : Math.min(this.indexOf(currentId) + 2, this.#ids.length);
    const first = this.#firstBelow(1, unplayed);
    for (const id of ids) {
      this.#ids.push(id);
      this.#ids.swap(this.#ids.length - 1, randomBetween(first, this.#ids.length - 1));
    }
  }

  removed(ids: Int32Array): void {
    this.#nextRound = undefined;
    if (ids.length > FEW_SONGS) {
      this.#ids = new IdList(this.#ids.values.filter((id) => this.queue.has(id)));
      return;
    }
    for (const id of ids) {
      const index = this.#ids.values.indexOf(id);
      this.#ids.remove(index, index + 1);
      if (index < this.#lastFound) this.#lastFound--;
    }
  }

  reprioritised(formerPriorities: ReadonlyMap<number, number>, currentId: number | undefined): void {
    this.#nextRound = undefined;
    const currentPriority = currentId === undefined ? 0 : this.queue.priorityOf(currentId);
    const unplayed = (): number => (currentId === undefined ? 0 : this.indexOf(currentId) + 1);
    const playsAgain = (id: number): boolean =>
      id !== currentId && this.queue.priorityOf(id) > Math.max(formerPriorities.get(id) ?? Infinity, currentPriority);

    if (formerPriorities.size > FEW_SONGS) {
      const played = this.#ids.values.slice(0, unplayed());
      const staying = played.filter((id) => !playsAgain(id));
      this.#ids.values.set(staying);
      this.#ids.values.set(played.filter(playsAgain), staying.length);
      return this.#shuffleFrom(this.#ids, staying.length);
    }
    const moving = [...formerPriorities.keys()].filter((id) => {
      const index = this.#ids.values.indexOf(id);
      if (index < unplayed() && !playsAgain(id)) return false;
      this.#ids.remove(index, index + 1);
      return true;
    });
    for (const id of moving) this.#insertAmongEquals(id, unplayed());
  }

  #insertAmongEquals(id: number, unplayed: number): void {
    const priority = this.queue.priorityOf(id);
    const first = this.#firstBelow(priority + 1, unplayed);
    const last = priority === 0 ? this.#ids.length : this.#firstBelow(priority, first);
    this.#ids.push(id);
    this.#ids.move(this.#ids.length - 1, this.#ids.length, randomBetween(first, last));
  }

  #firstBelow(priority: number, start: number): number {
    for (let index = start; ; index++) {
      const id = this.#ids.at(index);
      if (id === undefined || this.queue.priorityOf(id) < priority) return index;
    }
  }

  #drawRound(): IdList {
    const round = new IdList(this.queue.ids());
    this.#shuffleFrom(round, 0);
    return round;
  }

  #shuffleFrom(ids: IdList, start: number): void {
    ids.shuffle(start, ids.length);
    if (this.queue.priorities.size === 0) return;
    const byPriority: number[][] = [];
    for (const id of ids.values.subarray(start)) {
      const priority = this.queue.priorityOf(id);
      byPriority[priority] ??= [];
      byPriority[priority].push(id);
    }
    ids.values.set(byPriority.reverse().flat(), start);
  }
}

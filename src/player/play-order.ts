import type { Queue } from "./queue.js";

/** The sequence in which a queue's songs are played, as ids. */
export interface PlayOrder {
  idAt(index: number): number | undefined;
  indexOf(id: number): number;
  /** The sequence as it will be when it starts again after the song `lastId`. */
  idInNextRound(index: number, lastId: number): number | undefined;
  startNextRound(): void;
  /** A client has picked this song, while `playingId` was playing. */
  choose(id: number, playingId: number | undefined): void;
  added(ids: Int32Array, currentId: number | undefined): void;
  removed(ids: Int32Array): void;
  /** Gets the priorities that the songs had before. */
  reprioritised(formerPriorities: ReadonlyMap<number, number>, currentId: number | undefined): void;
}

/** The queue's own order, which needs no upkeep. */
export function straightOrder(queue: Queue): PlayOrder {
  const nothing = (): void => {};
  return {
    idAt: (index) => queue.idAt(index),
    indexOf: (id) => queue.positionOf(id),
    idInNextRound: (index) => queue.idAt(index),
    startNextRound: nothing,
    choose: nothing,
    added: nothing,
    removed: nothing,
    reprioritised: nothing,
  };
}

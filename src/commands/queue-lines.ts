import { type Share, SMALL_BYTES } from "../base/budget.js";
import type { Range } from "../player/positions.js";
import type { Queue } from "../player/queue.js";
import type { Reply } from "../protocol/reply.js";
import { songLines } from "../song/lines.js";
import type { Song } from "../song/song.js";
import type { TagMask } from "../song/tag-mask.js";
import type { Context } from "./context.js";

/** What a snapshot takes for each song. */
export const SNAPSHOT_BYTES = 24;

/**
 * Makes a reply from a copy of `songs` of the queue, once there is room for it. While there is, it is made at once, so
 * that a command list reads one state of the queue.
 */
export function withRoomForCopy(
  { connection, partition: { queue } }: Context,
  songs: number,
  bytesASong: number,
  reply: () => Reply | Promise<Reply>,
): Reply | Promise<Reply> {
  if (queue.bytes <= SMALL_BYTES || songs <= 1) return reply();
  // Being async, it fails as a promise, and the connection then releases what was reserved.
  const replyWithin = async (share: Share): Promise<Reply> => {
    const { bytes, length, removedBytes } = queue;
    // Songs that leave the queue stay in memory for as long as the copy names them.
    share.extraBytes = () => Math.min(queue.removedBytes - removedBytes, bytes * Math.min(1, songs / (length || 1)));
    return reply();
  };
  const reserved = connection.reserve(songs * bytesASong);
  return reserved instanceof Promise ? reserved.then(replyWithin) : replyWithin(reserved);
}

export function positionsIn({ start, end }: Range): Int32Array {
  const positions = new Int32Array(end - start);
  for (let position = start; position < end; position++) positions[position - start] = position;
  return positions;
}

/** The songs at some positions as they are now, however the queue changes while a slow client reads them. */
export class QueueSnapshot {
  readonly songs: readonly Song[];
  readonly #ids: Int32Array;
  readonly #priorities: Uint8Array;

  constructor(
    queue: Queue,
    private readonly positions: ArrayLike<number>,
  ) {
    const ids = new Int32Array(positions.length);
    for (let index = 0; index < ids.length; index++) ids[index] = queue.idAt(positions[index] ?? 0) ?? 0;
    this.#ids = ids;
    this.songs = queue.songsOf(ids);
    this.#priorities = new Uint8Array(ids.length);
    if (queue.priorities.size === 0) return;
    for (let index = 0; index < ids.length; index++) this.#priorities[index] = queue.priorityOf(ids[index] ?? 0);
  }

  priorityAt(index: number): number {
    return this.#priorities[index] ?? 0;
  }

  /** The reply for all of `songs`, or for those at these indexes. */
  *lines(mask: TagMask, indexes: Iterable<number> = this.songs.keys()): Generator<string> {
    for (const index of indexes) {
      const song = this.songs[index];
      const priority = this.priorityAt(index);
      const place = `Pos: ${this.positions[index]}\nId: ${this.#ids[index]}\n`;
      if (song) yield songLines(song, mask) + place + (priority > 0 ? `Prio: ${priority}\n` : "");
    }
  }
}

export function queuedSongLines(queue: Queue, positions: ArrayLike<number>, mask: TagMask): Generator<string> {
  return new QueueSnapshot(queue, positions).lines(mask);
}

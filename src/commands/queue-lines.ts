import { songLines } from "../library/song-lines.js";
import type { Song } from "../library/song.js";
import type { TagMask } from "../library/tag-mask.js";
import type { Range } from "../player/positions.js";
import type { Queue } from "../player/queue.js";

export interface QueuedSong {
  readonly position: number;
  readonly id: number;
  readonly priority: number;
  readonly song: Song;
}

export function positionsIn({ start, end }: Range): number[] {
  const positions = new Array<number>(end - start);
  for (let position = start; position < end; position++) positions[position - start] = position;
  return positions;
}

/** The songs at these positions as they are now, however the queue changes while a slow client reads them. */
export function snapshot(queue: Queue, positions: readonly number[]): Iterable<QueuedSong> {
  const ids = positions.map((position) => queue.idAt(position) ?? 0);
  const songs = ids.map((id) => queue.song(id));
  const priorities = queue.priorities.size > 0 ? ids.map((id) => queue.priorityOf(id)) : [];
  return (function* () {
    for (let index = 0, song; (song = songs[index]); index++) {
      yield { position: positions[index] ?? 0, id: ids[index] ?? 0, priority: priorities[index] ?? 0, song };
    }
  })();
}

export function* linesOfQueued(songs: Iterable<QueuedSong>, mask: TagMask): Generator<string> {
  for (const { position, id, priority, song } of songs) {
    yield `${songLines(song, mask)}Pos: ${position}\nId: ${id}\n${priority > 0 ? `Prio: ${priority}\n` : ""}`;
  }
}

export function queuedSongLines(queue: Queue, positions: readonly number[], mask: TagMask): Generator<string> {
  return linesOfQueued(snapshot(queue, positions), mask);
}

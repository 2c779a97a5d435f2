import type { Notify } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import type { Song } from "../song/song.js";
import { OutputSet } from "./output-set.js";
import type { Playback } from "./playback/playback.js";
import { badIndex, clip, noCurrentSong, place, type Placement, type Range } from "./positions.js";
import { Queue } from "./queue.js";
import type { QueueEdit } from "./queue-edit.js";
import { bytesOfSong, type QueueSpace } from "./queue-space.js";
import type { Sequencer } from "./sequencer.js";
import type { TrackSource } from "./track-source.js";
import { Transport } from "./transport.js";

export type PlaybackFactory = (trackSource: TrackSource, notify: Notify) => Playback;

/** What the saved state and a move to another room need of a sleep timer that counts down. */
export interface Countdown {
  readonly secondsLeft: number;
  /** It fades over this many of its last seconds. */
  readonly fadeSeconds: number;
  cancel?(): void;
}

const noSpace = (): CommandError =>
  new CommandError(
    "playlist-full",
    "Playlist is too large: the queues have used up the memory that max_playlist_length gives them",
  );

/** A queue with its own player and outputs. Its methods are the edits that clients make, checked as MPD checks them. */
export class Partition {
  readonly queue: Queue;
  readonly transport: Transport;
  readonly sequencer: Sequencer;
  readonly playback: Playback;
  readonly outputs: OutputSet;
  lastLoadedPlaylist = "";
  sleepTimer: Countdown | undefined;

  constructor(
    readonly name: string,
    maxQueueLength: number,
    playbackFor: PlaybackFactory,
    readonly notify: Notify,
    space?: QueueSpace,
  ) {
    this.queue = new Queue(maxQueueLength, space);
    this.transport = new Transport(this.queue, (trackSource) => playbackFor(trackSource, notify), notify);
    this.sequencer = this.transport.sequencer;
    this.playback = this.transport.playback;
    this.outputs = new OutputSet(this.playback, notify);
  }

  get currentPosition(): number | undefined {
    const id = this.sequencer.currentId;
    return id === undefined ? undefined : this.queue.positionOf(id);
  }

  idAt(position: number): number {
    const id = this.queue.idAt(position);
    if (id === undefined) throw badIndex();
    return id;
  }

  knownId(id: number): number {
    if (!this.queue.has(id)) throw new CommandError("missing", "No such song");
    return id;
  }

  positionOf(id: number): number {
    return this.queue.positionOf(this.knownId(id));
  }

  /** The position that a placement stands for now. Refuses one that is out of range. */
  insertPosition(placement?: Placement): number {
    return placement ? place(placement, this.queue.length, this.currentPosition) : this.queue.length;
  }

  /** Adds songs at the end, unless placed, and gives their ids. If the queue fills up, adds what fits and refuses. */
  add(songs: readonly Song[], placement?: Placement): Int32Array {
    const { queue } = this;
    const to = this.insertPosition(placement);
    const start = queue.length;
    const fitting = songs.slice(0, Math.min(queue.room, queue.space.countFitting(songs)));
    if (fitting.length > 0) queue.apply({ kind: "append", songs: fitting });
    const ids = queue.ids(start);
    if (fitting.length > 0) {
      this.sequencer.order.added(ids, this.sequencer.currentId);
      this.#commit();
      if (to !== start) this.#edit({ kind: "move", start, end: queue.length, to });
    }
    if (fitting.length < songs.length)
      throw queue.room > 0 ? noSpace() : new CommandError("playlist-full", "Playlist is too large");
    return ids;
  }

  /** The same, for songs that are still to be found. */
  addAll(batches: AsyncIterable<readonly Song[]>, placement?: Placement): Promise<void> {
    const { queue } = this;
    return queue.space.gather(
      batches,
      () => queue.room,
      (songs) => this.add(songs, placement),
    );
  }

  clear(): void {
    this.transport.stop();
    this.lastLoadedPlaylist = "";
    this.transport.remove(0, this.queue.length);
  }

  remove(range: Range): void {
    const { start, end } = clip(range, this.queue.length);
    if (start < end) this.transport.remove(start, end);
  }

  move({ start, end }: Range, placement: Placement): void {
    if (end === Infinity) throw new CommandError("argument", "Open-ended range not supported");
    const { length } = this.queue;
    const count = end - start;
    const current = this.currentPosition;
    const isRelative = placement.from !== "start";
    if (isRelative && current === undefined) throw noCurrentSong();
    if (isRelative && current !== undefined && current >= start && current < end) {
      throw new CommandError("argument", "Cannot move current song relative to itself");
    }
    if (start >= length || end > length) throw badIndex();
    // Songs taken from before the current one bring it forward.
    const shift = isRelative && current !== undefined && current >= end ? count : 0;
    const to = place(placement, length - count + shift, current) - shift;
    if (to < 0) throw badIndex();
    if (count > 0 && to !== start) this.#edit({ kind: "move", start, end, to });
  }

  swap(first: number, second: number): void {
    if (Math.max(first, second) >= this.queue.length) throw badIndex();
    this.#edit({ kind: "swap", first, second });
  }

  /** A song that is playing goes to the front of the range, so that all the others are still to come. */
  shuffle(range: Range): void {
    const { start, end } = clip(range, this.queue.length);
    if (end - start < 2) return;
    this.sequencer.currentId = this.transport.playingId;
    const current = this.currentPosition ?? -1;
    const holdsCurrent = current >= start && current < end;
    if (holdsCurrent) this.queue.apply({ kind: "swap", first: start, second: current });
    this.#edit({ kind: "shuffle", start: holdsCurrent ? start + 1 : start, end, seed: (Math.random() * 2 ** 32) | 0 });
  }

  prioritise(range: Range, priority: number): void {
    const { queue } = this;
    const { start, end } = clip(range, queue.length);
    if (start === end) return;
    const formerPriorities = new Map<number, number>();
    for (const id of this.sequencer.random ? queue.ids(start, end) : []) {
      if (queue.priorityOf(id) !== priority) formerPriorities.set(id, queue.priorityOf(id));
    }
    queue.apply({ kind: "prioritise", start, end, priority });
    this.sequencer.order.reprioritised(formerPriorities, this.sequencer.currentId);
    this.#commit();
  }

  /** For a client's change to one song, which must not outgrow the room that is left. */
  editSong(id: number, song: Song): void {
    if (bytesOfSong(song) - bytesOfSong(this.queue.song(id)) > this.queue.space.freeBytes) throw noSpace();
    this.replaceSongs([[id, song]]);
  }

  /** Puts new tags or ranges in place, by id, as one change. */
  replaceSongs(songs: Iterable<readonly [id: number, song: Song]>): void {
    for (const [id, song] of songs) this.queue.apply({ kind: "replace", position: this.positionOf(id), song });
    this.#commit();
  }

  #edit(edit: QueueEdit): void {
    this.queue.apply(edit);
    this.#commit();
  }

  #commit(): void {
    this.queue.commit();
    this.playback.upcomingChanged();
    this.notify("playlist");
  }
}

import type { Song } from "../song/song.js";
import { IdList, withRoomFor } from "./id-list.js";
import type { Range } from "./positions.js";
import { type QueueEdit, seededRandom } from "./queue-edit.js";
import { bytesOfSong, QueueSpace } from "./queue-space.js";

const MAX_VERSION = 2 ** 31 - 1;

/** Ids start again after this many queues' worth, which bounds the tables that they index. */
const ID_GENERATIONS = 4;

/** A search for one id takes about a quarter of the time that it takes to note where all of them are. */
const MOST_SEARCHES_AN_EDIT = 3;

/**
 * Songs by position and by id, with the version at which each position last changed. It trusts its callers: the
 * partition checks what clients ask for. All that an edit has to shift lies in typed arrays.
 */
export class Queue {
  readonly #priorities = new Map<number, number>();
  #ids = new IdList();
  #songsById: (Song | undefined)[] = [];
  /** Where each id was last seen. Edits leave it alone, and `positionOf` corrects it. */
  #positionsById: Int32Array = new Int32Array(0);
  #searchesSinceEdit = 0;
  #versionsByPosition: Int32Array = new Int32Array(0);
  #lastId = 0;
  #version = 1;
  #bytes = 0;
  #removedBytes = 0;
  onEdit: (edit: QueueEdit) => void = () => {};

  constructor(
    readonly maxLength: number,
    readonly space = new QueueSpace(maxLength),
  ) {}

  /** About what its songs take in memory. */
  get bytes(): number {
    return this.#bytes;
  }

  /** The same, of all the songs that have ever left it. */
  get removedBytes(): number {
    return this.#removedBytes;
  }

  get length(): number {
    return this.#ids.length;
  }

  get room(): number {
    return Math.max(0, this.maxLength - this.length);
  }

  get version(): number {
    return this.#version;
  }

  /** The priorities above zero, by id. */
  get priorities(): ReadonlyMap<number, number> {
    return this.#priorities;
  }

  /** A copy, which later edits leave alone. */
  ids(start = 0, end = this.length): Int32Array {
    return this.#ids.slice(start, end);
  }

  songs(): Song[] {
    return this.songsOf(this.#ids.values);
  }

  songsOf(ids: Int32Array): Song[] {
    const songs = new Array<Song>(ids.length);
    for (let index = 0; index < ids.length; index++) songs[index] = this.song(ids[index] ?? 0);
    return songs;
  }

  idAt(position: number): number | undefined {
    return this.#ids.at(position);
  }

  has(id: number): boolean {
    return this.#songsById[id] !== undefined;
  }

  song(id: number): Song {
    const song = this.#songsById[id];
    if (!song) throw new Error(`the queue has no song with id ${id}`);
    return song;
  }

  /** Only for an id that the queue has. */
  positionOf(id: number): number {
    const positions = this.#positionsById;
    if (this.idAt(positions[id] ?? 0) !== id) {
      const ids = this.#ids.values;
      this.#searchesSinceEdit++;
      if (this.#searchesSinceEdit <= MOST_SEARCHES_AN_EDIT) positions[id] = ids.indexOf(id);
      else for (let position = 0; position < ids.length; position++) positions[ids[position] ?? 0] = position;
    }
    return positions[id] ?? 0;
  }

  priorityOf(id: number): number {
    return this.#priorities.get(id) ?? 0;
  }

  /** The positions in a range that changed since `version`: all, if that is a version from before a restart. */
  changedSince(version: number, { start, end }: Range): number[] {
    const versions = this.#versionsByPosition;
    const oldest = this.#oldestWanted(version);
    const positions: number[] = [];
    for (let position = start, last = Math.min(end, this.length); position < last; position++) {
      if ((versions[position] ?? 0) >= oldest) positions.push(position);
    }
    return positions;
  }

  countChangedSince(version: number, { start, end }: Range): number {
    const versions = this.#versionsByPosition;
    const oldest = this.#oldestWanted(version);
    let count = 0;
    const last = Math.min(end, this.length);
    for (let position = start; position < last; position++) {
      if ((versions[position] ?? 0) >= oldest) count++;
    }
    return count;
  }

  /** Closes a version: what was applied since the last call counts as one change. */
  commit(): void {
    this.#version++;
    if (this.#version < MAX_VERSION) return;
    this.#version = 1;
    this.#versionsByPosition.fill(1);
  }

  apply(edit: QueueEdit): void {
    switch (edit.kind) {
      case "append":
        this.#append(edit.songs);
        break;
      case "remove":
        this.#remove(edit.start, edit.end);
        break;
      case "move":
        this.#ids.move(edit.start, edit.end, edit.to);
        this.#markChanged(Math.min(edit.start, edit.to), Math.max(edit.end, edit.to + edit.end - edit.start));
        break;
      case "swap":
        this.#ids.swap(edit.first, edit.second);
        for (const position of [edit.first, edit.second]) this.#markChanged(position, position + 1);
        break;
      case "shuffle":
        this.#ids.shuffle(edit.start, edit.end, seededRandom(edit.seed));
        this.#markChanged(edit.start, edit.end);
        break;
      case "prioritise":
        for (const id of this.ids(edit.start, edit.end)) this.#prioritise(id, edit.priority);
        break;
      case "replace":
        for (const id of this.ids(edit.position, edit.position + 1)) {
          this.#noteRemoved(bytesOfSong(this.song(id)));
          this.#noteAdded(bytesOfSong(edit.song));
          this.#songsById[id] = edit.song;
        }
        this.#versionsByPosition[edit.position] = this.#version;
    }
    this.onEdit(edit);
  }

  #oldestWanted(version: number): number {
    return version > this.#version ? 0 : version;
  }

  #append(songs: readonly Song[]): void {
    const start = this.length;
    const idLimit = Math.max(this.maxLength, start + songs.length) * ID_GENERATIONS;
    for (const song of songs) {
      do this.#lastId = (this.#lastId % idLimit) + 1;
      while (this.has(this.#lastId));
      this.#songsById[this.#lastId] = song;
      this.#noteAdded(bytesOfSong(song));
      this.#ids.push(this.#lastId);
      this.#positionsById = withRoomFor(this.#positionsById, this.#lastId);
      this.#positionsById[this.#lastId] = this.length - 1;
    }
    this.#versionsByPosition = withRoomFor(this.#versionsByPosition, this.length);
    this.#markChanged(start, this.length);
  }

  #remove(start: number, end: number): void {
    if (end - start === this.length) return this.#releaseAll();
    for (const id of this.ids(start, end)) {
      this.#noteRemoved(bytesOfSong(this.song(id)));
      this.#songsById[id] = undefined;
      this.#priorities.delete(id);
    }
    this.#ids.remove(start, end);
    this.#markChanged(start, this.length);
  }

  #noteAdded(bytes: number): void {
    this.#bytes += bytes;
    this.space.usedBytes += bytes;
  }

  #noteRemoved(bytes: number): void {
    this.#noteAdded(-bytes);
    this.#removedBytes += bytes;
  }

  #releaseAll(): void {
    this.#noteRemoved(this.#bytes);
    this.#songsById = [];
    this.#priorities.clear();
    this.#ids = new IdList();
    this.#positionsById = new Int32Array(0);
    this.#versionsByPosition = new Int32Array(0);
  }

  #prioritise(id: number, priority: number): void {
    if (this.priorityOf(id) === priority) return;
    if (priority > 0) this.#priorities.set(id, priority);
    else this.#priorities.delete(id);
    this.#versionsByPosition[this.positionOf(id)] = this.#version;
  }

  #markChanged(start: number, end: number): void {
    this.#searchesSinceEdit = 0;
    this.#versionsByPosition.fill(this.#version, start, end);
  }
}

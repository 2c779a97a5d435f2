import { STARTING_SECONDS } from "../../audio/format.js";
import { NO_BYTES } from "../../base/bytes.js";
import { monotonicMs } from "../../base/timeout.js";
import { cannotSeekError } from "../cached-source.js";
import type { StreamTags } from "../input.js";
import { BLOCK_BYTES, type BlockPool } from "./block-pool.js";
import { Extents } from "./extents.js";
import type { ReconnectingInput } from "./reconnecting-input.js";

/** A read after a jump is small, for a quick first sound and a quick search through the file. */
const FIRST_READ_BYTES = 64 * 1024;
/** Having read this much in a row, a decoder is playing, and no longer probing the two ends of the file. */
const SETTLED_BYTES = 1024 * 1024;
const TAIL_BYTES = 256 * 1024;
const CD_BYTES_PER_SECOND = 176_400;
const RADIO_BYTES_PER_SECOND = 40_000;
const MOST_TITLES_AHEAD = 64;

/** What is in memory of one song, around the place where its decoder reads. */
export class BufferedSong {
  durationMs: number | undefined;
  openedAtMs: number | undefined;
  /** Ends reading ahead. The decoder meets it only once it has had the bytes before it. */
  failure: unknown;
  readonly #extents: Extents;
  #cursor = 0;
  #runStart = 0;
  #viewedEnd = 0;
  /** For an input that cannot seek, the only place to read. */
  #streamed = 0;
  /** Where a read gave nothing. */
  #foundEnd = Infinity;
  #loading: Promise<void> | undefined;
  #tags: { readonly position: number; readonly tags: StreamTags }[] = [];

  constructor(
    readonly uri: string,
    readonly name: string,
    readonly input: ReconnectingInput,
    private readonly pool: BlockPool,
  ) {
    this.#extents = new Extents(pool);
  }

  get isLoading(): boolean {
    return this.#loading !== undefined;
  }

  get secondsAhead(): number {
    return (this.#gap - this.#cursor) / this.#bytesPerSecond;
  }

  /** True when everything from the decoder's place to the end is in memory. */
  get isWhole(): boolean {
    return this.#gap >= this.#end;
  }

  get #gap(): number {
    return this.#extents.gapFrom(this.#cursor);
  }

  get #end(): number {
    return Math.min(this.input.facts?.size ?? Infinity, this.#foundEnd);
  }

  get #bytesPerSecond(): number {
    const { size, bytesPerSecond } = this.input.facts ?? {};
    if (size === undefined) return bytesPerSecond ?? RADIO_BYTES_PER_SECOND;
    return size > 0 && this.durationMs ? (size * 1000) / this.durationMs : CD_BYTES_PER_SECOND;
  }

  /** Moves the decoder's place, and gives the bytes there if they are in memory or the file has ended. */
  viewHeld(position: number): Uint8Array | undefined {
    if (position < this.#cursor - BLOCK_BYTES || position > this.#viewedEnd) this.#runStart = position;
    this.#cursor = position;
    this.#viewedEnd = position;
    const extent = this.#extents.at(position);
    if (!extent) return position >= this.#end ? NO_BYTES : undefined;
    if (position - this.#runStart >= SETTLED_BYTES) this.dropUnneeded();
    const nextTitle = this.#tags.find((change) => change.position > position)?.position ?? Infinity;
    this.#viewedEnd = Math.min(extent.end, nextTitle);
    return extent.block.subarray(position - extent.start, this.#viewedEnd - extent.start);
  }

  /** True if the decoder's place is one that it has just jumped to. */
  get hasJumped(): boolean {
    return this.#cursor === this.#runStart;
  }

  takeTags(): StreamTags | undefined {
    const later = this.#tags.findIndex((change) => change.position >= this.#viewedEnd);
    if (later === 0 || this.#tags.length === 0) return undefined;
    return this.#tags.splice(0, later < 0 ? this.#tags.length : later).at(-1)?.tags;
  }

  /** Takes one step towards the bytes after the decoder's place: opens the file, or reads once. */
  loadMore(isUrgent: boolean): Promise<void> {
    return this.#load(async () => {
      const { facts } = this.input;
      if (!facts) {
        await this.input.open();
        this.openedAtMs = monotonicMs();
        return;
      }
      if (!facts.seekable && this.#gap < this.#streamed) throw cannotSeekError(this.name);
      if (!this.pool.hasRoomAhead) this.dropUnneeded();
      const position = facts.seekable ? this.#gap : this.#streamed;
      return this.#read(position, this.#bytesToReadAt(position), isUrgent);
    });
  }

  /** Reads grow with what has been read since a jump, so that a slow link is not waited for while little is held. */
  #bytesToReadAt(position: number): number {
    const startingBytes = position === 0 ? Math.ceil(STARTING_SECONDS * this.#bytesPerSecond) : 0;
    return Math.min(BLOCK_BYTES, Math.max(FIRST_READ_BYTES + startingBytes, position - this.#runStart));
  }

  /** True if a decoder may want the file's end before it can start: all but FLAC keep tags or an index there. */
  get lacksTail(): boolean {
    return this.input.facts?.seekable === true && !/\.flac$/i.test(this.uri) && this.#tailGap < this.#end;
  }

  loadTail(isUrgent: boolean): Promise<void> {
    return this.#load(() => this.#read(this.#tailGap, TAIL_BYTES, isUrgent));
  }

  get #tailGap(): number {
    return this.#extents.gapFrom(Math.max(0, this.#end - TAIL_BYTES));
  }

  /** Keeps what lies ahead without a gap, and the little behind that a decoder may step back to. */
  dropUnneeded(): void {
    const gap = this.#gap;
    this.#extents.drop(({ start, end }) => end <= this.#cursor - FIRST_READ_BYTES || start > gap);
  }

  /** Hands the input over to the stream that follows a `NewStreamError`. */
  successor(): BufferedSong {
    this.#extents.drop(() => true);
    this.input.takeNewStream();
    return new BufferedSong(this.uri, this.name, this.input, this.pool);
  }

  discard(): void {
    this.input.close();
    this.#extents.drop(() => true);
  }

  #load(step: () => Promise<void>): Promise<void> {
    this.#loading ??= step().finally(() => {
      this.#loading = undefined;
    });
    return this.#loading;
  }

  async #read(position: number, mostBytes: number, isUrgent: boolean): Promise<void> {
    if (position >= this.#end) return;
    const wanted = Math.min(mostBytes, this.#end - position);
    const count = await this.#extents.fill(position, wanted, (into) => this.input.read(into, position, isUrgent));
    if (count === 0) this.#foundEnd = position;
    this.#streamed = position + count;
    const tags = this.input.takeTags();
    if (tags && this.#tags.push({ position, tags }) > MOST_TITLES_AHEAD) this.#tags.shift();
  }
}

import { type AudioFormat, frameBytes, NO_FRAMES } from "../../audio/format.js";
import type { Decoder } from "../../decoders/decoder.js";
import { openDecoder } from "../../decoders/open.js";
import type { Song } from "../../library/song.js";
import { tagLines } from "../../library/tags.js";
import type { ReadAhead, SongToRead } from "../../storage/read-ahead.js";
import type { Source } from "../../storage/source.js";
import type { LoudnessTags } from "./replay-gain.js";

const CHUNK_SECONDS = 0.5;
const CHUNK_BYTES = 256 * 1024;

/** Buffers to decode into: one while a song plays, two while two overlap. */
export class ChunkBuffers {
  readonly #spare: Uint8Array[] = [];

  take(): Uint8Array {
    return this.#spare.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
  }

  giveBack(buffer: Uint8Array): void {
    this.#spare.push(buffer);
  }
}

export function fileOf(song: Song): SongToRead {
  return { uri: song.realUri ?? song.uri, durationMs: song.range ? undefined : song.durationMs };
}

/** The frames of one song, within its range. */
export class TrackReader {
  /** Undefined until `loadLoudness`. */
  loudness: LoudnessTags | undefined;
  readonly #buffer: Uint8Array;
  readonly #streamTags = new Map<string, string[]>();
  #song: Song;
  /** The next frame that the decoder gives. */
  #frame = 0;
  #decoded: Uint8Array = NO_FRAMES;
  #closed = false;
  readonly #onAbort = (): void => this.close();

  private constructor(
    song: Song,
    private readonly source: Source,
    private readonly decoder: Decoder,
    private readonly buffers: ChunkBuffers,
    private readonly signal: AbortSignal,
  ) {
    this.#song = song;
    this.#buffer = buffers.take();
    signal.addEventListener("abort", this.#onAbort);
  }

  /** The signal ends the opening, and closes the reader afterwards. */
  static async open(
    song: Song,
    readAhead: ReadAhead,
    buffers: ChunkBuffers,
    signal: AbortSignal,
  ): Promise<TrackReader> {
    const source = await readAhead.open(fileOf(song), signal);
    const closeSource = (): void => source.close();
    signal.addEventListener("abort", closeSource);
    try {
      signal.throwIfAborted();
      const reader = new TrackReader(song, source, await openDecoder(source), buffers, signal);
      if (signal.aborted) reader.close();
      signal.throwIfAborted();
      return reader;
    } catch (error) {
      source.close();
      throw error;
    } finally {
      signal.removeEventListener("abort", closeSource);
    }
  }

  get song(): Song {
    return this.#song;
  }

  get format(): AudioFormat {
    return this.decoder.format;
  }

  get bitrateKbps(): number {
    return this.decoder.bitrateKbps;
  }

  get seekable(): boolean {
    return this.source.seekable;
  }

  /** From here to the end of the range or the file, where that is known. */
  get secondsLeft(): number | undefined {
    const end = Math.min(this.#endFrame, this.decoder.totalFrames ?? Infinity);
    const unread = end - this.#frame + this.#decoded.length / frameBytes(this.format);
    return end === Infinity ? undefined : Math.max(0, unread) / this.format.rate;
  }

  get #endFrame(): number {
    return Math.round((this.#song.range?.end ?? Infinity) * this.format.rate);
  }

  secondsOf({ range }: Song): number | undefined {
    const end = Math.min(range?.end ?? Infinity, (this.decoder.totalFrames ?? Infinity) / this.format.rate);
    return end === Infinity ? undefined : Math.max(0, end - (range?.start ?? 0));
  }

  /** Goes to a time within the song. A stream that cannot seek goes on from where it is. */
  async seek(seconds: number): Promise<void> {
    const frame = this.#startFrameOf(this.#song) + Math.round(seconds * this.format.rate);
    if (frame === this.#frame || !this.seekable) return;
    await this.decoder.seek(frame);
    this.#frame = frame;
    this.#decoded = NO_FRAMES;
  }

  /** Goes on into a song that begins where this one has ended, as the tracks of a CUE sheet do. */
  continueInto(song: Song): boolean {
    const isNext = fileOf(song).uri === fileOf(this.#song).uri && this.#startFrameOf(song) === this.#frame;
    if (!isNext || this.#frame === 0 || this.#closed) return false;
    this.#song = song;
    return true;
  }

  async loadLoudness(): Promise<LoudnessTags> {
    return (this.loudness ??= await this.decoder.loudnessTags().catch(() => new Map<string, string>()));
  }

  /** Lends the next frames; none at the end. */
  async peek(): Promise<Uint8Array> {
    if (this.#decoded.length > 0) return this.#decoded;
    const size = frameBytes(this.format);
    const chunkFrames = Math.min(Math.floor(CHUNK_BYTES / size), Math.ceil(CHUNK_SECONDS * this.format.rate));
    const wanted = Math.min(chunkFrames, this.#endFrame - this.#frame);
    const count = wanted > 0 ? await this.decoder.read(this.#buffer.subarray(0, wanted * size)) : 0;
    this.#frame += count;
    return (this.#decoded = this.#buffer.subarray(0, count * size));
  }

  consume(bytes: number): void {
    this.#decoded = this.#decoded.subarray(bytes);
  }

  /** All the tags that a stream has sent, as in `Song.tags`, if any have come since the last call. */
  takeTags(): string | undefined {
    const news = [...(this.source.takeTags?.() ?? []), ...(this.decoder.takeTags?.() ?? [])];
    if (news.length === 0) return undefined;
    for (const [name] of news) this.#streamTags.set(name, []);
    for (const [name, value] of news) this.#streamTags.get(name)?.push(value);
    return tagLines([...this.#streamTags].flatMap(([name, values]) => values.map((value) => [name, value] as const)));
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.signal.removeEventListener("abort", this.#onAbort);
    this.decoder.close();
    this.source.close();
    this.buffers.giveBack(this.#buffer);
  }

  #startFrameOf({ range }: Song): number {
    return Math.round((range?.start ?? 0) * this.format.rate);
  }
}

import { type AudioFormat, frameBytes, secondsOf, STARTING_SECONDS } from "../../audio/format.js";
import type { Pipeline } from "../../audio/pipeline.js";
import { NO_BYTES } from "../../base/bytes.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { DAMAGE, type Decoder } from "../../decoders/decoder.js";
import type { Song } from "../../song/song.js";
import { tagLines } from "../../song/tags.js";
import type { Source } from "../../storage/source.js";
import type { LoudnessTags } from "./replay-gain.js";
import { closeSong, fileUriOf, SongOpener, type OpenSong } from "./song-opener.js";

/** What the ring has room for at each refill. */
const LONGEST_CHUNK_SECONDS = 1.25;
/** Holds the longest chunk at 24/192. Pages that a slower song leaves untouched cost nothing. */
const CHUNK_BYTES = 2 * 1024 * 1024;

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

/** The frames of one song, within its range. The signal closes it. */
export class TrackReader {
  song: Song;
  /** Undefined until `loadLoudness`. */
  loudness: LoudnessTags | undefined;
  /** Set where `audio_output_format` changes this song. */
  conversion: Pipeline | undefined;
  readonly #decoder: Decoder;
  readonly #source: Source | undefined;
  readonly #buffer: Uint8Array;
  readonly #streamTags = new Map<string, string[]>();
  /** The next frame that the decoder gives. */
  #frame = 0;
  #ready: Uint8Array = NO_BYTES;
  #closed = false;
  #ownsConversion = true;
  #hasLoggedDamage = false;
  /** Tells whether the decoder's last call has gone well, once it has ended. */
  #isIdle = Promise.resolve(true);
  #interrupt: ((reason: unknown) => void) | undefined;
  readonly #onAbort = (): void => this.close();

  constructor(
    private readonly open: OpenSong,
    private readonly opener: Pick<SongOpener, "park" | "cueGainsOf">,
    private readonly buffers: ChunkBuffers,
    private readonly signal: AbortSignal,
  ) {
    this.song = open.song;
    this.#decoder = open.decoder;
    this.#source = open.source;
    this.#buffer = buffers.take();
    signal.addEventListener("abort", this.#onAbort);
    if (signal.aborted) this.close();
    signal.throwIfAborted();
  }

  /** What is known of the file. It stays true after `close`. */
  get decoder(): Pick<Decoder, "name" | "format" | "bitrateKbps" | "losses"> {
    return this.#decoder;
  }

  /** Of what `peek` gives. */
  get format(): AudioFormat {
    return this.conversion?.output ?? this.#decoder.format;
  }

  get seekable(): boolean {
    return this.#source?.seekable ?? this.#decoder.totalFrames !== undefined;
  }

  get durationSeconds(): number | undefined {
    return this.#secondsFrom(this.#startFrameOf(this.song));
  }

  get secondsLeft(): number | undefined {
    const undecoded = this.#secondsFrom(this.#frame);
    return undecoded === undefined ? undefined : undecoded + secondsOf(this.#ready, this.format);
  }

  get #endFrame(): number {
    return Math.round((this.song.range?.end ?? Infinity) * this.#decoder.format.rate);
  }

  /** Goes to a time within the song, before the first `peek`. A stream that cannot seek starts where it is. */
  async seek(seconds: number): Promise<void> {
    this.signal.throwIfAborted();
    const frame = this.#startFrameOf(this.song) + Math.round(seconds * this.#decoder.format.rate);
    if ((frame === this.#frame && !this.open.wasParked) || !this.seekable) return;
    await this.#call(this.#decoder.seek(frame));
    this.#frame = frame;
  }

  /** Goes on into a song that begins where this one has ended, as the tracks of a CUE sheet do. */
  continueInto(song: Song): boolean {
    const isNext = fileUriOf(song) === fileUriOf(this.song) && this.#startFrameOf(song) === this.#frame;
    if (!isNext || this.#frame === 0 || this.#closed) return false;
    this.song = song;
    return true;
  }

  /** Gives up the conversion, with what it holds. */
  takeConversion(): Pipeline | undefined {
    const conversion = this.#closed ? undefined : this.conversion;
    this.#ownsConversion = false;
    return conversion;
  }

  async loadLoudness(): Promise<LoudnessTags> {
    this.signal.throwIfAborted();
    if (this.loudness) return this.loudness;
    const ofSheet = await this.#call(this.opener.cueGainsOf(this.song));
    const ofFile = await this.#call(this.#decoder.loudnessTags()).catch(() => []);
    this.loudness = new Map([...ofFile, ...ofSheet]);
    return this.loudness;
  }

  /**
   * Lends the next frames; none at the end. A chunk comes only once it is whole, so it is kept short while the outputs
   * have few `bufferedSeconds`.
   */
  async peek(bufferedSeconds = Infinity): Promise<Uint8Array> {
    const { format } = this.#decoder;
    const size = frameBytes(format);
    const seconds = Math.max(STARTING_SECONDS, Math.min(bufferedSeconds / 2, LONGEST_CHUNK_SECONDS));
    const chunkFrames = Math.min(Math.floor(CHUNK_BYTES / size), Math.ceil(seconds * format.rate));
    while (this.#ready.length === 0) {
      this.signal.throwIfAborted();
      const wanted = Math.min(chunkFrames, this.#endFrame - this.#frame);
      const count = wanted > 0 ? await this.#call(this.#decoder.read(this.#buffer.subarray(0, wanted * size))) : 0;
      this.signal.throwIfAborted();
      if (count === 0) break;
      this.#frame += count;
      this.#logDamageOnce();
      const decoded = this.#buffer.subarray(0, count * size);
      this.#ready = this.conversion?.process(decoded) ?? decoded;
    }
    return this.#ready;
  }

  consume(bytes: number): void {
    this.#ready = this.#ready.subarray(bytes);
  }

  /** All the tags that a stream has sent, as in `Song.tags`, if any have come since the last call. */
  takeTags(): string | undefined {
    const linkTags = this.#decoder.takeTags?.();
    // Each link of a chained stream states its own gain.
    if (linkTags) this.loudness = undefined;
    const news = [...(this.#source?.takeTags?.() ?? []), ...(linkTags ?? [])];
    if (news.length === 0) return undefined;
    for (const [name] of news) this.#streamTags.set(name, []);
    for (const [name, value] of news) this.#streamTags.get(name)?.push(value);
    return tagLines([...this.#streamTags].flatMap(([name, values]) => values.map((value) => [name, value] as const)));
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.signal.removeEventListener("abort", this.#onAbort);
    if (this.#ownsConversion) this.conversion?.close();
    if (!this.signal.aborted) {
      closeSong(this.open);
      return this.buffers.giveBack(this.#buffer);
    }
    this.#interrupt?.(this.signal.reason);
    this.opener.park(this.open, this.#isIdle);
    void this.#isIdle.then(() => this.buffers.giveBack(this.#buffer));
  }

  /** An abort ends the wait, and leaves the decoder to finish its call. */
  #call<Result>(call: Promise<Result>): Promise<Result> {
    this.#isIdle = call.then(
      () => true,
      () => false,
    );
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      call.then(resolve, reject);
    });
  }

  #logDamageOnce(): void {
    if (this.#hasLoggedDamage || !this.#decoder.losses?.().includes(DAMAGE)) return;
    this.#hasLoggedDamage = true;
    const seconds = (this.#frame / this.#decoder.format.rate).toFixed(0);
    logFor("player").warning(
      `"${hidePasswords(this.song.uri)}" is damaged shortly before ${seconds} s; silence takes the place of what is lost`,
    );
  }

  #startFrameOf({ range }: Song): number {
    return Math.round((range?.start ?? 0) * this.#decoder.format.rate);
  }

  #secondsFrom(frame: number): number | undefined {
    const end = Math.min(this.#endFrame, this.#decoder.totalFrames ?? Infinity);
    return end === Infinity ? undefined : Math.max(0, end - frame) / this.#decoder.format.rate;
  }
}

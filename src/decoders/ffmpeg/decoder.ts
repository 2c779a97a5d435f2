import type { AudioFormat } from "../../audio/format.js";
import { ffmpegAddon, type FfmpegDescription } from "../../native/ffmpeg.js";
import type { TagPair } from "../../song/tags.js";
import { cannotSeek, truncatedAt, type Decoder } from "../decoder.js";
import type { SongFile } from "../identify.js";
import { commentsOf, loudnessTagsIn } from "../loudness.js";
import { type FfmpegThread, runOrClose } from "./container.js";

/** Containers whose header counts the frames, so that a file that ends well before them has lost some. */
const COUNTED = /^(aiff|ape|caf|flac|mov|mp3|mpc8|tak|tta|wv)\b/;
const LENGTH_TOLERANCE_SECONDS = 0.2;

/** What is known of a song's length, better than FFmpeg knows it. */
export interface Length {
  readonly seconds: number | undefined;
  /** Whether decoding is to stop there, in place of FFmpeg's own trimming. */
  readonly endsSound: boolean;
  /** What FFmpeg gives before the song begins. */
  readonly leadFrames?: number;
}

interface Origin {
  /** Absent for a stream that FFmpeg fetches. */
  readonly file?: SongFile;
  readonly length?: Length;
  readonly signal?: AbortSignal;
  /** The decoder whose samples hold this stream. It is closed with this one. */
  readonly carrier?: Decoder;
}

export class FfmpegDecoder implements Decoder {
  readonly name = "ffmpeg";
  readonly format: AudioFormat;
  readonly totalFrames: number | undefined;
  private readonly addon = ffmpegAddon();
  private readonly description: FfmpegDescription;
  private readonly containerTags: readonly TagPair[];
  /** Where the sound ends, if FFmpeg would go on into the encoder's padding. */
  private readonly lastFrame: number;
  private nextFrame = 0;

  /** Takes an open container over, and closes it on failure. */
  static async start(thread: FfmpegThread, { file, length, signal, carrier }: Origin): Promise<FfmpegDecoder> {
    const endsSound = Boolean(length?.endsSound && length.seconds);
    await runOrClose(thread, ffmpegAddon().startDecoding, signal, Number(endsSound));
    const leadFrames = length?.leadFrames ?? 0;
    if (leadFrames > 0) await runOrClose(thread, ffmpegAddon().seek, signal, leadFrames);
    return new FfmpegDecoder(thread, file, length?.seconds, endsSound, leadFrames, carrier);
  }

  private constructor(
    private readonly thread: FfmpegThread,
    private readonly file: SongFile | undefined,
    trueSeconds: number | undefined,
    endsSound: boolean,
    private readonly leadFrames: number,
    private readonly carrier: Decoder | undefined,
  ) {
    this.description = this.addon.describe(thread.handle);
    this.containerTags = this.addon.tags(thread.handle);
    const { rate, sample, channels, seconds } = this.description;
    this.format = { rate, sample, channels };
    this.totalFrames = Math.round((trueSeconds ?? seconds) * rate) || undefined;
    this.lastFrame = (endsSound && this.totalFrames) || Infinity;
  }

  get bitrateKbps(): number {
    const measured = this.nextFrame && (this.thread.position * 8 * this.format.rate) / this.nextFrame;
    return Math.round((this.description.bitrate || measured) / 1000);
  }

  async loudnessTags(): Promise<ReadonlyMap<string, string>> {
    return loudnessTagsIn([...(this.file ? await commentsOf(this.file) : []), ...this.containerTags]);
  }

  async read(into: Uint8Array): Promise<number> {
    if (this.nextFrame >= this.lastFrame) return 0;
    const decoded = await this.thread.run(this.addon.read, 0, into).catch((error: unknown) => {
      // What follows the last frame is a tag, even if FFmpeg takes it for damage.
      if (this.nextFrame === this.totalFrames) return 0;
      throw error;
    });
    const count = Math.min(decoded, this.lastFrame - this.nextFrame);
    if (count === 0 && this.endsEarly()) throw truncatedAt(this.nextFrame, this.format);
    this.nextFrame += count;
    return count;
  }

  async seek(frame: number): Promise<void> {
    if (!(this.file?.reader.seekable ?? this.totalFrames)) throw cannotSeek();
    const isPastEnd = !this.description.lengthIsEstimate && this.secondsLeftAt(frame) < -LENGTH_TOLERANCE_SECONDS;
    if (!isPastEnd) await this.thread.run(this.addon.seek, this.leadFrames + frame);
    this.nextFrame = isPastEnd ? Infinity : frame;
  }

  close(): void {
    this.thread.close();
    this.carrier?.close();
  }

  /** 0 if the length is unknown. */
  private secondsLeftAt(frame: number): number {
    return ((this.totalFrames ?? frame) - frame) / this.format.rate;
  }

  private endsEarly(): boolean {
    const { container, lengthIsEstimate } = this.description;
    return (
      !lengthIsEstimate && COUNTED.test(container) && this.secondsLeftAt(this.nextFrame) > LENGTH_TOLERANCE_SECONDS
    );
  }
}

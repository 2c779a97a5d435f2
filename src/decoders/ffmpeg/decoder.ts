import type { AudioFormat } from "../../audio/format.js";
import type { TagPair } from "../../base/tag-names.js";
import { type FfmpegDescription, ffmpegAddon } from "../../native/ffmpeg.js";
import { checkedFormat } from "../containers/layout.js";
import type { Decoder } from "../decoder.js";
import { cannotSeek, truncatedAt } from "../faults.js";
import type { SongFile } from "../identify.js";
import { commentsOf, loudnessTagsIn } from "../loudness.js";
import { type FfmpegThread, openFileContainer } from "./container.js";

/** Containers whose header counts the frames, so that a file that ends well before them has lost some. */
const COUNTED = /^(aiff|ape|caf|flac|mov|mp3|tak|tta|wv)\b/;
const SHORTFALL_SECONDS = 0.2;

/** iTunes writes the encoder's delay, the padding and the true length in hex, after one field of no use. */
function iTunesLength(tags: readonly TagPair[]): number | undefined {
  const fields = tags
    .find(([name]) => name === "iTunSMPB")?.[1]
    .trim()
    .split(/\s+/);
  return parseInt(fields?.[3] ?? "", 16) || undefined;
}

export class FfmpegDecoder implements Decoder {
  readonly name = "ffmpeg";
  readonly format: AudioFormat;
  readonly totalFrames: number | undefined;
  private readonly addon = ffmpegAddon();
  private readonly description: FfmpegDescription;
  private readonly containerTags: readonly TagPair[];
  /** Where the sound ends, if FFmpeg would go on into the encoder's padding. */
  private readonly lastFrame: number = Infinity;
  private nextFrame = 0;

  /** Takes an open container over, and closes it on failure. Without a file, it is a stream that FFmpeg fetches. */
  static async start(thread: FfmpegThread, file?: SongFile): Promise<FfmpegDecoder> {
    try {
      await thread.run(ffmpegAddon().startDecoding);
      return new FfmpegDecoder(thread, file);
    } catch (error) {
      thread.close();
      throw error;
    }
  }

  private constructor(
    private readonly thread: FfmpegThread,
    private readonly file: SongFile | undefined,
  ) {
    this.description = this.addon.describe(thread.handle);
    this.containerTags = this.addon.tags(thread.handle);
    const { rate, sample, channels, seconds, container, codec } = this.description;
    this.format = checkedFormat({ rate, sample, channels });
    this.totalFrames = Math.round(seconds * rate) || undefined;
    if (container.startsWith("mov") && codec === "aac" && file?.reader.seekable) {
      this.totalFrames = iTunesLength(this.containerTags) ?? this.totalFrames;
      this.lastFrame = this.totalFrames ?? Infinity;
    }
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
    const count = Math.min(await this.thread.run(this.addon.read, 0, into), this.lastFrame - this.nextFrame);
    if (count === 0 && this.endsEarly()) throw truncatedAt(this.nextFrame, this.format);
    this.nextFrame += count;
    return count;
  }

  async seek(frame: number): Promise<void> {
    if (!(this.file?.reader.seekable ?? this.totalFrames)) throw cannotSeek();
    await this.thread.run(this.addon.seek, frame);
    this.nextFrame = frame;
  }

  close(): void {
    this.thread.close();
  }

  private endsEarly(): boolean {
    const { container, lengthIsEstimate } = this.description;
    const missingSeconds = ((this.totalFrames ?? 0) - this.nextFrame) / this.format.rate;
    return !lengthIsEstimate && COUNTED.test(container) && missingSeconds > SHORTFALL_SECONDS;
  }
}

export async function openWithFfmpeg(file: SongFile): Promise<Decoder> {
  return FfmpegDecoder.start(await openFileContainer(file), file);
}

import type { DecoderAddon, DecoderHandle, Job } from "./decoder-thread.js";
import { loadAddon } from "./load.js";

export interface FfmpegOptions {
  /** A file's name, as a hint at its format; with `isUrl`, what FFmpeg is to fetch by itself. */
  readonly name: string;
  readonly isUrl: boolean;
  /** The container's format, if it is known. */
  readonly demuxer?: string;
  /** libavformat's options, as "name=value name=value". */
  readonly options: string;
}

export interface FfmpegDescription {
  readonly container: string;
  readonly codec: string;
  readonly rate: number;
  readonly sample: "16" | "24" | "32" | "f";
  readonly channels: number;
  /** 0 if unknown, as is `bitrate`. */
  readonly seconds: number;
  readonly lengthIsEstimate: boolean;
  readonly bitrate: number;
}

export interface FfmpegAddon extends DecoderAddon<FfmpegOptions> {
  /** Reads the container's header. Every other call needs it first. */
  readonly open: Job;
  /**
   * Needed before `read` and `seek`. From then on, `describe` gives the format that `read` writes. An argument of 1
   * leaves the encoder's padding on the end.
   */
  readonly startDecoding: Job;
  describe(handle: DecoderHandle): FfmpegDescription;
  tags(handle: DecoderHandle): [name: string, value: string][];
  /** The label is what the picture shows, or else its file name; it may be empty. */
  picture(handle: DecoderHandle, index: number): { data: Buffer; label: string } | undefined;
}

export const ffmpegAddon = (): FfmpegAddon => loadAddon("ffmpeg");

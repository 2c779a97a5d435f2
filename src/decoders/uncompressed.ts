import { type AudioFormat, frameBytes } from "../audio/format.js";
import { storedBytes, unpackAddon } from "../native/unpack.js";
import type { FileLayout } from "./containers/layout.js";
import { cannotSeek, truncatedAt, type Decoder } from "./decoder.js";
import type { SongFile } from "./identify.js";
import { loudnessTagsOf } from "./loudness.js";

/** Plays WAV, AIFF, DSF, DFF and raw PCM. Unpacking is so cheap that it needs no thread. */
export class UncompressedDecoder implements Decoder {
  readonly format: AudioFormat;
  readonly totalFrames: number | undefined;
  readonly bitrateKbps: number;
  private readonly addon = unpackAddon();
  private readonly storedFrameBytes: number;
  private nextFrame = 0;
  private closed = false;
  private rejectRead: ((error: Error) => void) | undefined;

  constructor(
    readonly name: string,
    private readonly file: SongFile,
    private readonly layout: FileLayout,
  ) {
    this.format = layout.format;
    this.totalFrames = layout.frames;
    this.storedFrameBytes = storedBytes[layout.packing] * layout.format.channels;
    this.bitrateKbps = Math.round((this.storedFrameBytes * 8 * layout.format.rate) / 1000);
  }

  loudnessTags(): Promise<ReadonlyMap<string, string>> {
    return loudnessTagsOf(this.file);
  }

  read(into: Uint8Array): Promise<number> {
    return new Promise((resolve, reject) => {
      this.rejectRead = reject;
      this.fill(into).then(resolve, reject);
    });
  }

  seek(frame: number): Promise<void> {
    if (!this.file.reader.seekable) return Promise.reject(cannotSeek());
    this.nextFrame = frame;
    return Promise.resolve();
  }

  close(): void {
    this.closed = true;
    this.rejectRead?.(new Error("the decoder is closed"));
  }

  private async fill(into: Uint8Array): Promise<number> {
    const room = Math.floor(into.length / frameBytes(this.format));
    const wanted = Math.min(room, (this.totalFrames ?? Infinity) - this.nextFrame);
    let filled = 0;
    try {
      while (filled < wanted) {
        const count = await this.unpack(into, filled * frameBytes(this.format), wanted - filled);
        if (count === 0 && this.totalFrames !== undefined) throw truncatedAt(this.nextFrame, this.format);
        filled += count;
        this.nextFrame += count;
        if (count === 0 || !this.file.reader.seekable) break;
      }
    } catch (error) {
      // The next call meets the fault again.
      if (filled === 0) throw error;
    }
    return filled;
  }

  private async unpack(into: Uint8Array, offset: number, mostFrames: number): Promise<number> {
    const { packing, start, blockBytes: blockFrames = 1 } = this.layout;
    const { channels } = this.format;
    const groupBytes = blockFrames * this.storedFrameBytes;
    const withinGroup = this.nextFrame % blockFrames;
    const stored = await this.file.reader.view(
      start + (this.nextFrame - withinGroup) * this.storedFrameBytes,
      groupBytes,
    );
    if (this.closed) throw new Error("the decoder is closed");

    // A file may end within its last channel's block, with no padding.
    const wholeFrames = Math.floor(stored.length / groupBytes) * blockFrames;
    const storedFrames = wholeFrames || (blockFrames > 1 ? stored.length - groupBytes + blockFrames : 0);
    const count = Math.min(mostFrames, storedFrames - withinGroup);
    if (count <= 0) return 0;
    if (blockFrames === 1) this.addon[packing](stored, into, offset, count * channels);
    else this.addon.dsfBlocks(stored, into, offset, withinGroup, count, channels, blockFrames, packing !== "dsd");
    return count;
  }
}

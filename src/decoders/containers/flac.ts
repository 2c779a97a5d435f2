import type { AudioFormat, SampleFormat } from "../../audio/format.js";
import type { SongFile } from "../identify.js";
import { MAX_CHUNKS } from "./chunks.js";
import { checkedFormat } from "./layout.js";

export const flacBlockTypes = { streamInfo: 0, seekTable: 3, comments: 4, cueSheet: 5, picture: 6 } as const;
export const STREAM_INFO_BYTES = 34;
export const LAST_BLOCK = 0x80;

export interface FlacBlock {
  readonly type: number;
  readonly start: number;
  readonly size: number;
}

export interface StreamInfo {
  readonly format: AudioFormat;
  readonly bits: number;
  readonly frames: number | undefined;
  readonly md5: string | undefined;
}

/** The metadata blocks (RFC 9639, section 8). The sound follows the last. */
export async function* flacBlocks({ reader, start }: SongFile): AsyncGenerator<FlacBlock> {
  for (let position = start + 4, count = 0; count < MAX_CHUNKS; count++) {
    const header = await reader.readExactly(position, 4);
    const block = { type: header.readUInt8(0) & ~LAST_BLOCK, start: position + 4, size: header.readUIntBE(1, 3) };
    if ((count === 0) !== (block.type === flacBlockTypes.streamInfo)) break;
    yield block;
    if (header.readUInt8(0) & LAST_BLOCK) return;
    position = block.start + block.size;
  }
  throw new Error("the FLAC header is corrupt");
}

export function sampleFormatFor(bits: number): SampleFormat {
  if (bits <= 16) return "16";
  return bits <= 24 ? "24" : "32";
}

export function parseStreamInfo(block: Buffer): StreamInfo {
  const bits = ((block.readUInt16BE(12) >> 4) & 0x1f) + 1;
  const format = checkedFormat({
    rate: block.readUIntBE(10, 3) >> 4,
    sample: sampleFormatFor(bits),
    channels: ((block.readUInt8(12) >> 1) & 7) + 1,
  });
  const md5 = block.toString("hex", 18, STREAM_INFO_BYTES);
  return {
    format,
    bits,
    frames: block.readUIntBE(13, 5) % 2 ** 36 || undefined,
    md5: /[^0]/.test(md5) ? md5 : undefined,
  };
}

import { hasMark } from "../byte-reader.js";
import type { SongFile } from "../identify.js";
import { checkedFormat, type FileLayout } from "./layout.js";

const HEADER_BYTES = 92;
const BLOCK_BYTES = 4096;

export interface DsfLayout extends FileLayout {
  /** Of the ID3v2 tag; 0 without one. */
  readonly tagStart: number;
}

/** Follows Sony's "DSF File Format Specification", version 1.01. */
export async function dsfLayout({ reader, start }: SongFile): Promise<DsfLayout> {
  const header = await reader.readExactly(start, HEADER_BYTES);
  const bitsPerSample = header.readUInt32LE(60);
  const wellFormed = hasMark(header, "fmt ", 28) && hasMark(header, "data", 80) && header.readUInt32LE(44) === 0;
  if (!wellFormed || header.readUInt32LE(72) !== BLOCK_BYTES || (bitsPerSample !== 1 && bitsPerSample !== 8)) {
    throw new Error("the DSF header is corrupt");
  }
  const format = checkedFormat({ rate: header.readUInt32LE(56) / 8, sample: "dsd", channels: header.readUInt32LE(52) });
  const storedFrames = Math.floor((Number(header.readBigUInt64LE(84)) - 12) / format.channels);
  const tagOffset = Number(header.readBigUInt64LE(20));
  return {
    format,
    packing: bitsPerSample === 1 ? "reversedDsd" : "dsd",
    start: start + HEADER_BYTES,
    // The sample count marks where the last block's padding begins. A byte that is partly padding is left out.
    frames: Math.max(0, Math.min(Number(header.readBigUInt64LE(64) / 8n), storedFrames)),
    blockBytes: BLOCK_BYTES,
    tagStart: tagOffset && start + tagOffset,
  };
}

import type { SampleFormat } from "../../audio/format.js";
import { type Packing, storedBytes } from "../../native/unpack.js";
import type { SongFile } from "../identify.js";
import { aiffStyle, chunksOf, type IffChunk } from "./chunks.js";
import { checkedFormat, type FileLayout } from "./layout.js";

/** By AIFF-C's compression type and the bytes of a sample. */
const encodings: Readonly<Record<string, readonly [Packing, SampleFormat]>> = {
  "none:1": ["s8", "16"],
  "none:2": ["be16", "16"],
  "none:3": ["be24", "24"],
  "none:4": ["be32", "32"],
  "twos:2": ["be16", "16"],
  "in24:3": ["be24", "24"],
  "in32:4": ["be32", "32"],
  "sowt:2": ["le16", "16"],
  "sowt:3": ["le24", "24"],
  "sowt:4": ["le32", "32"],
  "fl32:4": ["be32", "f"],
  "fl64:8": ["beDouble", "f"],
};

/** SoX writes this much, and others more. */
const LEAST_PLACEHOLDER = 0x7e000000;

export const aiffChunks = ({ reader, start }: SongFile): AsyncGenerator<IffChunk> =>
  chunksOf(reader, aiffStyle, start + 12);

function parseCommon(fields: Buffer, isAiffC: boolean): Omit<FileLayout, "start"> | undefined {
  const compression = isAiffC ? fields.toString("latin1", 18, 22).toLowerCase() : "none";
  const encoding = encodings[`${compression}:${Math.ceil(fields.readUInt16BE(6) / 8)}`];
  if (!encoding) return undefined;
  const [packing, sample] = encoding;
  // An 80-bit floating-point number.
  const rate = Math.round(fields.readUInt32BE(10) * 2 ** (fields.readUInt16BE(8) - 16383 - 31));
  const format = checkedFormat({ rate, sample, channels: fields.readUInt16BE(0) });
  return { packing, format, frames: fields.readUInt32BE(2) };
}

/** A program that streams cannot know the length. It writes none, or the most that fits, and the sound runs to the end. */
function framesIn(
  { format, packing, frames = 0 }: Omit<FileLayout, "start">,
  room: number,
  last: IffChunk,
): number | undefined {
  const frameBytes = storedBytes[packing] * format.channels;
  const bytes = frames * frameBytes;
  const isUnwritten = frames === 0 && (room === Infinity || last.size === 0 || last.size >= LEAST_PLACEHOLDER);
  const isPlaceholder = bytes >= LEAST_PLACEHOLDER && (room === Infinity || bytes > room);
  if (!isUnwritten && !isPlaceholder) return frames;
  return room === Infinity ? undefined : Math.floor(room / frameBytes);
}

/** Undefined if the sound is compressed. */
export async function aiffLayout(file: SongFile): Promise<FileLayout | undefined> {
  const { reader } = file;
  const isAiffC = (await reader.readExactly(file.start + 8, 4)).toString("latin1") === "AIFC";
  let common: ReturnType<typeof parseCommon>;
  let start: number | undefined;
  for await (const chunk of aiffChunks(file)) {
    if (chunk.id === "SSND") start = chunk.start + 8 + (await reader.readExactly(chunk.start, 4)).readUInt32BE();
    if (chunk.id === "COMM") {
      common = parseCommon(await reader.readExactly(chunk.start, isAiffC ? 22 : 18), isAiffC);
      if (!common) return undefined;
    }
    if (common && start !== undefined)
      return { ...common, start, frames: framesIn(common, (reader.size ?? Infinity) - start, chunk) };
  }
  throw new Error(`the AIFF file has no ${common ? "sound" : "format"} chunk`);
}

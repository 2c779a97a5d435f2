import type { SampleFormat } from "../../audio/format.js";
import { type Packing, storedBytes } from "../../native/unpack.js";
import type { SongFile } from "../identify.js";
import { chunksOf, type IffChunk, riffStyle } from "./chunks.js";
import { checkedFormat, type FileLayout } from "./layout.js";

const INTEGER = 1;
const FLOATING_POINT = 3;
const EXTENSIBLE = 0xfffe;
/** What RF64 writes for a size that its ds64 chunk holds. */
const LONG_SIZE = 0xffffffff;
/** A program that cannot know the size writes 0, or a number from about here up. */
const LEAST_PLACEHOLDER = 0x7ff00000;
/** Tags after the sound, with their pictures. */
const MOST_TRAILER_BYTES = 32 * 1024 * 1024;

const encodings: Readonly<Record<string, readonly [Packing, SampleFormat]>> = {
  [`${INTEGER}:1`]: ["u8", "16"],
  [`${INTEGER}:2`]: ["le16", "16"],
  [`${INTEGER}:3`]: ["le24", "24"],
  [`${INTEGER}:4`]: ["le32", "32"],
  [`${FLOATING_POINT}:4`]: ["le32", "f"],
  [`${FLOATING_POINT}:8`]: ["leDouble", "f"],
};

/** A writer of plain WAV then either leaves the size at its largest, or lets it wrap around. */
function sizePast4GiB(writtenSize: number, room: number): number {
  const isAtLargest = writtenSize >= LONG_SIZE - 0xffff;
  const trailerBytes = (room - writtenSize) % 2 ** 32;
  return isAtLargest || trailerBytes > MOST_TRAILER_BYTES ? Infinity : room - trailerBytes;
}

/** The file's chunks, with the true size of its sound: Infinity if it runs to the end of the file. */
export async function* wavChunks({ reader, start }: SongFile): AsyncGenerator<IffChunk> {
  const declaredEnd = start + 8 + (await reader.readExactly(start + 4, 4)).readUInt32LE();
  let longSize = 0;
  for await (const chunk of chunksOf(reader, riffStyle, start + 12)) {
    if (chunk.id === "ds64") longSize = Number((await reader.readExactly(chunk.start + 8, 8)).readBigUInt64LE());
    if (chunk.id === "data") {
      const { start, size } = chunk;
      const room = (reader.size ?? 0) - start;
      const isPlaceholder =
        size === 0 ? declaredEnd <= start : size >= LEAST_PLACEHOLDER && start + size > (reader.size ?? 0);
      if (size === LONG_SIZE && longSize) chunk.size = longSize;
      else if (isPlaceholder) chunk.size = Infinity;
      else if (room > LONG_SIZE) chunk.size = sizePast4GiB(size, room);
    }
    yield chunk;
  }
}

function parseFormat(fields: Buffer): Pick<FileLayout, "format" | "packing"> | undefined {
  const extensible = fields.readUInt16LE(0) === EXTENSIBLE && fields.length >= 26;
  const channels = fields.readUInt16LE(2);
  let encoding = encodings[`${fields.readUInt16LE(extensible ? 24 : 0)}:${fields.readUInt16LE(12) / channels}`];
  if (encoding?.[1] === "32" && extensible && fields.readUInt16LE(18) === 24) encoding = ["le24in32", "24"];
  if (!encoding) return undefined;
  const [packing, sample] = encoding;
  return { packing, format: checkedFormat({ rate: fields.readUInt32LE(4), sample, channels }) };
}

/** Undefined if the sound is compressed. */
export async function wavLayout(file: SongFile): Promise<FileLayout | undefined> {
  let samples: ReturnType<typeof parseFormat>;
  let sound: IffChunk | undefined;
  for await (const chunk of wavChunks(file)) {
    if (chunk.id === "data") sound = chunk;
    if (chunk.id === "fmt " && chunk.size >= 16) {
      samples = parseFormat(await file.reader.readExactly(chunk.start, Math.min(chunk.size, 26)));
      if (!samples) return undefined;
    }
    if (!samples || !sound) continue;
    const bytes = sound.size < Infinity ? sound.size : (file.reader.size ?? Infinity) - sound.start;
    const frames = Math.floor(bytes / (storedBytes[samples.packing] * samples.format.channels));
    return { ...samples, start: sound.start, frames: frames < Infinity ? frames : undefined };
  }
  throw new Error(`the WAV file has no ${samples ? "sound" : "format"} chunk`);
}

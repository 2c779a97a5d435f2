import type { ByteReader } from "../byte-reader.js";
import type { SongFile } from "../identify.js";
import { MAX_CHUNKS } from "./chunks.js";

interface BoxRange {
  readonly start: number;
  readonly end: number;
}

/** The content of each box, or of each of a type (ISO/IEC 14496-12, section 4.2). */
async function* boxesIn(
  reader: ByteReader,
  { start, end }: BoxRange,
  wanted?: string,
): AsyncGenerator<BoxRange & { type: string }> {
  for (let position = start, count = 0; position < end && count < MAX_CHUNKS; count++) {
    const header = await reader.read(position, 16);
    if (header.length < 16) return;
    const shortSize = header.readUInt32BE(0);
    const [size, headerBytes] =
      shortSize === 1 ? [Number(header.readBigUInt64BE(8)), 16] : [shortSize || end - position, 8];
    if (size < headerBytes) return;
    const type = header.toString("latin1", 4, 8);
    if (wanted === undefined || type === wanted) yield { type, start: position + headerBytes, end: position + size };
    position += size;
  }
}

async function boxAt(reader: ByteReader, parent: BoxRange, [type, ...below]: string[]): Promise<BoxRange | undefined> {
  if (!type) return parent;
  for await (const box of boxesIn(reader, parent, type)) return boxAt(reader, box, below);
  return undefined;
}

async function fieldsAt(reader: ByteReader, parent: BoxRange, ...path: string[]): Promise<Buffer | undefined> {
  const box = await boxAt(reader, parent, path);
  const fields = box && (await reader.read(box.start, 32));
  return fields?.length === 32 ? fields : undefined;
}

/** From a movie's or a track's header, whose times have 64 bits in version 1. */
function clockOf(header: Buffer): { ticksASecond: number; ticks: number } {
  if (header[0] === 1) return { ticksASecond: header.readUInt32BE(20), ticks: Number(header.readBigUInt64BE(24)) };
  return { ticksASecond: header.readUInt32BE(12), ticks: header.readUInt32BE(16) };
}

/**
 * The length of the sound, if an edit list of one entry gives it. That list counts in the movie's ticks, often
 * milliseconds, so where it reaches the track's end within a tick, the track's own count of samples is taken.
 */
export async function editedSeconds({ reader, start }: SongFile): Promise<number | undefined> {
  const movie = await boxAt(reader, { start, end: reader.size ?? 0 }, ["moov"]);
  const movieHeader = movie && (await fieldsAt(reader, movie, "mvhd"));
  // The header of a file in fragments counts only the first of them.
  if (!movieHeader || (await boxAt(reader, movie, ["mvex"]))) return undefined;
  for await (const track of boxesIn(reader, movie, "trak")) {
    if ((await fieldsAt(reader, track, "mdia", "hdlr"))?.toString("latin1", 8, 12) !== "soun") continue;
    const edits = await fieldsAt(reader, track, "edts", "elst");
    const trackHeader = await fieldsAt(reader, track, "mdia", "mdhd");
    if (!trackHeader || edits?.readUInt32BE(4) !== 1) return undefined;

    const [editTicks, delayTicks] =
      edits[0] === 1
        ? [edits.readBigUInt64BE(8), edits.readBigInt64BE(16)]
        : [edits.readUInt32BE(8), edits.readInt32BE(12)];
    const tickSeconds = 1 / clockOf(movieHeader).ticksASecond;
    const { ticks, ticksASecond } = clockOf(trackHeader);
    const edited = Number(editTicks) * tickSeconds;
    const toEnd = (ticks - Number(delayTicks)) / ticksASecond;
    const seconds = Math.abs(edited - toEnd) < tickSeconds ? toEnd : edited;
    return seconds > 0 && seconds < Infinity ? seconds : undefined;
  }
  return undefined;
}

const MAX_TAG_TEXT_BYTES = 64 * 1024;
const UTF_8_TEXT = 1;

/** Every text of iTunes' list of tags, by its box's type or, for a free-form tag, by its name. */
export async function* mp4Texts({ reader, start }: SongFile): AsyncGenerator<[name: string, value: string]> {
  const meta = await boxAt(reader, { start, end: reader.size ?? 0 }, ["moov", "udta", "meta"]);
  const list = meta && (await boxAt(reader, { ...meta, start: meta.start + 4 }, ["ilst"]));
  if (!list) return;
  let count = 0;
  for await (const item of boxesIn(reader, list)) {
    let name = item.type;
    for await (const { type, start, end } of boxesIn(reader, item)) {
      count++;
      if (count > MAX_CHUNKS) return;
      if (end - start > MAX_TAG_TEXT_BYTES) continue;
      const content = await reader.read(start, end - start);
      if (type === "name") name = content.toString("utf8", 4);
      else if (type === "data" && content[3] === UTF_8_TEXT) yield [name, content.toString("utf8", 8)];
    }
  }
}

import { type SongFile, suffixOf } from "../identify.js";
import { findFlacFrames, type FlacFrames } from "./flac-frames.js";
import { mpegFrameAt } from "./mpeg.js";

const SEARCHED_BYTES = 8192;
const SEARCHED_FOR_UNNAMED_FLAC = 64 * 1024;
const SEARCHED_FOR_NAMED_FLAC = 512 * 1024;
const FRAMES_IN_A_ROW = 4;
const TRANSPORT_PACKET_BYTES = 188;
/** MP4, Matroska, ASF and others, which may hold such frames. */
const CONTAINER_MARKS = ["ftyp", "styp", "\x1aE\xdf\xa3", "0&\xb2u", "FLV\x01", "OggS", "RIFF", "FORM"];

/** By FFmpeg's name for the format, the size of the frame at an offset, if one begins there. */
const frameSizes: Readonly<Record<string, (bytes: Buffer, offset: number) => number | undefined>> = {
  mpegts: (bytes, offset) => (bytes[offset] === 0x47 ? TRANSPORT_PACKET_BYTES : undefined),
  mp3: (bytes, offset) => mpegFrameAt(bytes, offset)?.bytes,
  aac(bytes, offset) {
    const isAdts = offset + 6 <= bytes.length && (bytes.readUInt16BE(offset) & 0xfff6) === 0xfff0;
    return isAdts ? (bytes.readUIntBE(offset + 3, 3) >> 5) & 0x1fff : undefined;
  },
};

function isContainer(head: Uint8Array): boolean {
  const start = Buffer.from(head.subarray(0, 8));
  return CONTAINER_MARKS.some((mark) => start.includes(mark, 0, "latin1"));
}

/** Two FLAC frames can be seconds of a slower station, so that much is waited for only where nothing else is likely. */
export async function findFlacStation(file: SongFile): Promise<FlacFrames | undefined> {
  const { reader, start } = file;
  if (isContainer(await reader.view(start, SEARCHED_BYTES))) return undefined;
  const near = await findFlacFrames(file);
  if (near || (await findStationFrames(file))) return near;
  const { mimeType = "", name } = reader.source;
  if (/flac/i.test(mimeType) || suffixOf(name) === "flac") return findFlacFrames(file, SEARCHED_FOR_NAMED_FLAC);
  return /^audio\//i.test(mimeType) ? undefined : findFlacFrames(file, SEARCHED_FOR_UNNAMED_FLAC);
}

/**
 * The format and first whole frame of a station, which a listener may join at any byte. FFmpeg's own guess would take
 * many seconds of the stream, or be wrong.
 */
export async function findStationFrames({
  reader,
  start,
}: SongFile): Promise<{ demuxer: string; start: number } | undefined> {
  const view = await reader.view(start, SEARCHED_BYTES);
  const head = Buffer.from(view.subarray(0, SEARCHED_BYTES));
  if (isContainer(head)) return undefined;
  for (let offset = 0; offset < head.length; offset++) {
    for (const [demuxer, sizeAt] of Object.entries(frameSizes)) {
      let frames = 0;
      let next = offset;
      while (frames < FRAMES_IN_A_ROW) {
        const size = sizeAt(head, next);
        if (!size) break;
        next += size;
        frames++;
      }
      if (frames === FRAMES_IN_A_ROW) return { demuxer, start: start + offset };
    }
  }
  return undefined;
}

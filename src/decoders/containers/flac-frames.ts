// A station of bare FLAC sends its header once, so a later listener gets only frames. Each states the format.
import type { SongFile } from "../identify.js";
import { sampleFormatFor, type StreamInfo } from "./flac.js";

const FIRST_SEARCHED_BYTES = 8192;
/** The sync code, the formats, a number of 7 bytes, a block size, a rate and the checksum. */
const MOST_HEADER_BYTES = 16;
/** By their codes in RFC 9639, section 9.1. 0 stands for a value that only the stream's header has. */
const RATES = [0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
const DEPTHS = [0, 8, 12, 0, 16, 20, 24, 32];
const BLOCK_SIZES = [0, 192, 576, 1152, 2304, 4608, 0, 0, 256, 512, 1024, 2048, 4096, 8192, 16_384, 32_768];
/** The codes whose value follows the frame's number. */
const WRITTEN_BLOCK_SIZE_BYTES: Readonly<Record<number, number>> = { 6: 1, 7: 2 };
const WRITTEN_RATES: Readonly<Record<number, { bytes: number; unit: number }>> = {
  12: { bytes: 1, unit: 1000 },
  13: { bytes: 2, unit: 1 },
  14: { bytes: 2, unit: 10 },
};
const LAST_STEREO_CODE = 10;

/** Where the first whole frame begins, and what it says of the stream. */
export interface FlacFrames {
  readonly start: number;
  readonly streamInfo: StreamInfo;
}

interface FlacFrame {
  readonly rate: number;
  readonly bits: number;
  readonly channels: number;
  /** Of the frame, or where blocks vary in size, of its first sample. */
  readonly number: number;
  readonly nextNumber: number;
}

function crc8(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 0x07 : 0)) & 0xff;
  }
  return crc;
}

function frameIn(header: Buffer): FlacFrame | undefined {
  if (header.length < MOST_HEADER_BYTES || header.readUInt16BE(0) >> 1 !== 0x7ffc) return undefined;
  const blockCode = header.readUInt8(2) >> 4;
  const rateCode = header.readUInt8(2) & 15;
  const channelCode = header.readUInt8(3) >> 4;
  const bits = DEPTHS[(header.readUInt8(3) >> 1) & 7];

  // The number is coded as UTF-8 codes a character.
  const leadingOnes = Math.clz32(~header.readUInt8(4) << 24);
  if (leadingOnes === 1 || leadingOnes > 7) return undefined;
  let end = 4 + Math.max(1, leadingOnes);
  let number = header.readUInt8(4) & (0x7f >> leadingOnes);
  for (const byte of header.subarray(5, end)) number = number * 64 + (byte & 0x3f);

  const sizeBytes = WRITTEN_BLOCK_SIZE_BYTES[blockCode] ?? 0;
  const blockSize = sizeBytes > 0 ? header.readUIntBE(end, sizeBytes) + 1 : BLOCK_SIZES[blockCode];
  end += sizeBytes;
  const written = WRITTEN_RATES[rateCode];
  const rate = written ? header.readUIntBE(end, written.bytes) * written.unit : RATES[rateCode];
  end += written?.bytes ?? 0;

  if (!rate || !bits || !blockSize || channelCode > LAST_STEREO_CODE) return undefined;
  if (crc8(header.subarray(0, end)) !== header[end]) return undefined;
  const countsSamples = (header.readUInt8(1) & 1) === 1;
  const channels = channelCode < 8 ? channelCode + 1 : 2;
  return { rate, bits, channels, number, nextNumber: number + (countsSamples ? blockSize : 1) };
}

/** The first frame whose successor follows it. One header alone may be chance. */
function firstFrameIn(bytes: Buffer): { frame: FlacFrame; offset: number } | undefined {
  const awaited = new Map<string, { frame: FlacFrame; offset: number }>();
  for (let offset = bytes.indexOf(0xff); offset >= 0; offset = bytes.indexOf(0xff, offset + 1)) {
    const frame = frameIn(bytes.subarray(offset, offset + MOST_HEADER_BYTES));
    if (!frame) continue;
    const format = `${frame.rate}:${frame.bits}:${frame.channels}`;
    const before = awaited.get(`${format} ${frame.number}`);
    if (before) return before;
    awaited.set(`${format} ${frame.nextNumber}`, { frame, offset });
  }
  return undefined;
}

/** Looks in growing steps, up to `mostBytes`. */
export async function findFlacFrames(
  { reader, start }: SongFile,
  mostBytes = FIRST_SEARCHED_BYTES,
): Promise<FlacFrames | undefined> {
  for (let searched = FIRST_SEARCHED_BYTES; searched <= mostBytes; searched *= 2) {
    const found = firstFrameIn(Buffer.from((await reader.view(start, searched)).subarray(0, searched)));
    if (!found) continue;
    const { rate, bits, channels } = found.frame;
    const format = { rate, sample: sampleFormatFor(bits), channels };
    return { streamInfo: { format, bits, frames: undefined, md5: undefined }, start: start + found.offset };
  }
  return undefined;
}

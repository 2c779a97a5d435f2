import type { TagPair } from "../../song/tags.js";
import { ByteReader, hasMark } from "../byte-reader.js";
import type { SongFile } from "../identify.js";
import { id3v2Bytes } from "./id3-header.js";

/** How far into the file the first frame may lie, and two of the largest frames. */
const SEARCHED_BYTES = 16_384;

/** A station arrives no faster than it plays. */
const SEARCHED_BYTES_LIVE = 6144;
const HEADER_BYTES = 4;
const FRAMES_IN_A_ROW = 4;
const MOST_TAGS_IN_A_ROW = 16;
const MOST_JOINED_FILES = 512;
const BITRATE_SAMPLES = 24;
/** What a decoder of layer 3 gives before the first sample that the encoder was given, beside the encoder's own delay. */
const DECODER_DELAY = 529;
const MPEG_1_RATES = [44100, 48000, 32000];
/** In kbit/s, by layer. MPEG-2 and 2.5 share a table. */
const MPEG_1_BITRATES = [
  [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
const MPEG_2_BITRATES = [
  [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

interface MpegFrame {
  readonly layer: number;
  readonly rate: number;
  readonly channels: number;
  /** At its bit rate; a frame's own size is rounded. */
  readonly meanBytes: number;
  readonly samples: number;
  readonly bytes: number;
  /** Where a Xing header would be, after the side information. */
  readonly xingOffset: number;
}

export interface MpegSummary {
  readonly layer: number;
  readonly rate: number;
  readonly channels: number;
  readonly seconds: number | undefined;
  /** Of sound in each MPEG frame. */
  readonly samples: number;
  /** The byte of the first frame of sound, and how many such frames there are, if a header says. */
  readonly start: number;
  readonly frames: number | undefined;
  /** What a decoder gives before the song begins, and the song's length, in samples. */
  readonly leadFrames: number;
  readonly exactFrames: number | undefined;
  /** The mean size of a frame. */
  readonly frameBytes: number;
  readonly isConstant: boolean;
  /** Set if there is no header, and the first frames say little of the rest: they vary, or are as small as silence. */
  readonly needsSampling: boolean;
  /** The size of an unpadded frame, in a free-format stream. */
  readonly freeBytes: number | undefined;
  /** Xing's table: for each percent of the time, the place in the file in 256ths. */
  readonly contents: Buffer | undefined;
  /** The byte after the last frame, if a header says so and the file is that long. */
  readonly end: number | undefined;
  /** What the encoder has measured, named as the comments would be. */
  readonly gains: readonly TagPair[];
}

function samplesInFrame(layer: number, isMpeg1: boolean): number {
  if (layer === 1) return 384;
  return layer === 3 && !isMpeg1 ? 576 : 1152;
}

function sideInfoBytes(isMpeg1: boolean, channels: number): number {
  if (isMpeg1) return channels === 1 ? 17 : 32;
  return channels === 1 ? 9 : 17;
}

export function mpegFrameAt(bytes: Buffer, offset: number, freeBytes?: number): MpegFrame | undefined {
  if (bytes[offset] !== 0xff || offset + HEADER_BYTES > bytes.length) return undefined;
  const header = bytes.readUInt32BE(offset);
  const field = (shift: number, width: number): number => (header >>> shift) & (2 ** width - 1);
  const rateDivisor = [4, 0, 2, 1][field(19, 2)];
  const layer = 4 - field(17, 2);
  const fullRate = MPEG_1_RATES[field(10, 2)];
  const isMpeg1 = rateDivisor === 1;
  const isFree = field(12, 4) === 0;
  const kbps = isFree
    ? freeBytes
    : (isMpeg1 ? MPEG_1_BITRATES[layer - 1] : MPEG_2_BITRATES[Math.min(layer - 1, 1)])?.[field(12, 4) - 1];
  if (field(21, 3) !== 7 || layer === 4 || !rateDivisor || !fullRate || !kbps) return undefined;

  const rate = fullRate / rateDivisor;
  const channels = field(6, 2) === 3 ? 1 : 2;
  const samples = samplesInFrame(layer, isMpeg1);
  const slotBytes = layer === 1 ? 4 : 1;
  const meanBytes = isFree ? kbps : (samples * kbps * 125) / rate;
  const slots = Math.floor(meanBytes / slotBytes) + field(9, 1);
  const xingOffset = HEADER_BYTES + sideInfoBytes(isMpeg1, channels);
  return { layer, rate, channels, meanBytes, samples, bytes: slots * slotBytes, xingOffset };
}

interface FoundFrames {
  readonly position: number;
  readonly frame: MpegFrame;
  readonly freeBytes: number | undefined;
  /** From the first frame on. */
  readonly bytes: Buffer;
}

/** A free-format header gives no bit rate. The size is the distance to the next header like it. */
function freeBytesAt(bytes: Buffer, offset: number): number | undefined {
  const third = bytes[offset + 2] ?? 0xff;
  if (third >> 4 !== 0 || !mpegFrameAt(bytes, offset, 100)) return undefined;
  const sync = bytes.subarray(offset, offset + 2);
  for (let next = bytes.indexOf(sync, offset + 24); next >= 0; next = bytes.indexOf(sync, next + 1)) {
    if ((bytes[next + 2] ?? 0xff) >> 2 === third >> 2) return next - offset - ((third >> 1) & 1);
  }
  return undefined;
}

/** The first frames in a row near a position, after any tags there. */
export async function findMpegFrames(reader: ByteReader, from: number): Promise<FoundFrames | undefined> {
  const searched = reader.size === undefined ? SEARCHED_BYTES_LIVE : SEARCHED_BYTES;
  let start = from;
  let head = await reader.read(start, searched);
  for (let tags = 0; tags < MOST_TAGS_IN_A_ROW; tags++) {
    const tagBytes = tagBytesAt(head);
    if (tagBytes === 0) break;
    start += tagBytes;
    head = await reader.read(start, searched);
  }
  for (let offset = head.indexOf(0xff); offset >= 0; offset = head.indexOf(0xff, offset + 1)) {
    const freeBytes = freeBytesAt(head, offset);
    const frame = mpegFrameAt(head, offset, freeBytes);
    if (!frame) continue;
    let count = 0;
    let at = offset;
    while (count < FRAMES_IN_A_ROW) {
      const next = mpegFrameAt(head, at, freeBytes);
      if (next?.rate !== frame.rate || next.layer !== frame.layer) break;
      at += next.bytes;
      count++;
    }
    if (count === FRAMES_IN_A_ROW || (count >= 2 && at + 132 > head.length))
      return { position: start + offset, frame, freeBytes, bytes: head.subarray(offset) };
  }
  return undefined;
}

function tagBytesAt(head: Buffer): number {
  if (head.length < 32) return 0;
  if (hasMark(head, "APETAGEX")) return 32 + head.readUInt32LE(12);
  if (hasMark(head, "ID3")) return id3v2Bytes(head);
  return hasMark(head, "TAG") ? 128 : 0;
}

/**
 * LAME's extension has a peak, and two gains. Each has 3 bits for its scope, 3 for who set it (0 if nobody has), a sign,
 * and tenths of a dB.
 */
function gainsIn(lame: Buffer): TagPair[] {
  const [, major, minor] = /^LAME(\d)\.(\d+)/.exec(lame.toString("latin1", 0, 9)) ?? [];
  // Before 3.95 it aimed at 83 dB, and not at 89.
  const offsetDb = Number(major) === 3 && Number(minor) < 95 ? 6 : 0;
  const peak = lame.readUInt32BE(11) / 2 ** 23;
  const gains: TagPair[] = [];
  for (const field of [lame.readUInt16BE(15), lame.readUInt16BE(17)]) {
    const scope = [undefined, "track", "album"][field >> 13];
    if (!scope || ((field >> 10) & 7) === 0) continue;
    const db = ((field & 0x200 ? -1 : 1) * (field & 0x1ff)) / 10 + offsetDb;
    gains.push([`replaygain_${scope}_gain`, `${db.toFixed(2)} dB`]);
    if (scope === "track" && peak > 0) gains.push(["replaygain_track_peak", peak.toFixed(6)]);
  }
  return gains;
}

/** What a Xing or VBRI header, with LAME's extension, says of the frames after it. */
interface Declared {
  readonly frames: number;
  readonly bytes?: number;
  readonly delay?: number;
  readonly padding?: number;
  readonly contents?: Buffer;
  readonly isConstant?: boolean;
  readonly gains?: TagPair[];
}

/** A Xing header has a field for each of these flags that is set. LAME's extension follows them. */
const xingFlags = { frames: 1, bytes: 2, contents: 4, quality: 8 };

function lameOffset(flags: number): number {
  let offset = 8;
  if (flags & xingFlags.frames) offset += 4;
  if (flags & xingFlags.bytes) offset += 4;
  if (flags & xingFlags.contents) offset += 100;
  if (flags & xingFlags.quality) offset += 4;
  return offset;
}

function declaredIn({ bytes: all, frame }: FoundFrames): Declared | undefined {
  const bytes = all.subarray(0, frame.bytes);
  if (hasMark(bytes, "VBRI", 36) && bytes.length >= 54)
    return { frames: bytes.readUInt32BE(50), bytes: bytes.readUInt32BE(46) };
  const xing = bytes.subarray(frame.xingOffset);
  if (xing.length < 16 || !(hasMark(xing, "Xing") || hasMark(xing, "Info"))) return undefined;
  const flags = xing.readUInt32BE(4);
  if (!(flags & xingFlags.frames)) return { frames: 0 };
  const lame = xing.subarray(lameOffset(flags));
  const gaps = lame.length >= 24 && lame[0] !== 0 ? lame.readUIntBE(21, 3) : undefined;
  return {
    frames: xing.readUInt32BE(8),
    bytes: flags & xingFlags.bytes ? xing.readUInt32BE(12) : undefined,
    contents: flags & xingFlags.bytes && flags & xingFlags.contents ? Buffer.from(xing.subarray(16, 116)) : undefined,
    isConstant: hasMark(xing, "Info"),
    gains: gaps === undefined ? [] : gainsIn(lame),
    delay: gaps === undefined ? undefined : gaps >> 12,
    padding: gaps === undefined ? undefined : gaps & 0xfff,
  };
}

/** Of the frames that a search has read. */
function meanBytesOf({ bytes, freeBytes, frame }: FoundFrames): number {
  let sum = 0;
  let count = 0;
  let at = 0;
  for (;;) {
    const next = mpegFrameAt(bytes, at, freeBytes);
    if (!next) break;
    sum += next.meanBytes;
    count++;
    at += next.bytes;
  }
  return count > 0 ? sum / count : frame.meanBytes;
}

const isSmallest = ({ bytes }: FoundFrames): boolean => bytes.readUInt8(2) >> 4 === 1;

/** Without a header, the count of frames is a guess by their size. `isThorough` looks at that all over the file. */
async function guessFrames(reader: ByteReader, first: FoundFrames, isThorough: boolean): Promise<number> {
  const length = (reader.size ?? NaN) - first.position;
  const meanAt = async (share: number): Promise<number> =>
    meanBytesOf((await findMpegFrames(reader, first.position + Math.floor(length * share))) ?? first);
  const mean = meanBytesOf(first);
  if (!isThorough || (Math.abs((await meanAt(0.5)) - mean) < 1 && Math.abs((await meanAt(0.9)) - mean) < 1))
    return length / mean;
  let frames = 0;
  for (let part = 0; part < BITRATE_SAMPLES; part++)
    frames += length / BITRATE_SAMPLES / (await meanAt((part + 0.5) / BITRATE_SAMPLES));
  return frames;
}

/** Undefined unless frames in a row are found near the start. */
export async function mpegSummary(
  { reader, start: from }: SongFile,
  isThorough = false,
): Promise<MpegSummary | undefined> {
  const first = await findMpegFrames(reader, from);
  if (!first) return undefined;
  const { frame, freeBytes } = first;
  const { size = NaN, seekable } = reader;
  const header = declaredIn(first);
  const start = first.position + (header ? frame.bytes : 0);
  let frames = 0;
  let padding = 0;
  let isExact = true;
  let parts = 0;
  // Files that were joined by `cat` each bring their own header. Those after the first play as a frame of silence.
  for (let part: FoundFrames | undefined = first; part && parts < MOST_JOINED_FILES; parts++) {
    const declared = declaredIn(part);
    isExact = Boolean(declared?.frames);
    frames += declared?.frames
      ? declared.frames + Number(parts > 0)
      : await guessFrames(reader, part, isThorough && seekable);
    padding = declared?.padding ?? 0;
    const end: number = isExact && declared?.bytes ? part.position + declared.bytes : Infinity;
    const hasMore = size - end > SEARCHED_BYTES / 2;
    if (hasMore && !seekable) isExact = false;
    part = hasMore && seekable ? await findMpegFrames(reader, end) : undefined;
  }
  const length = Math.max(0, frames * frame.samples - (header?.delay ?? 0) - padding);
  const isWhole = isExact && parts === 1;
  const isConstant = isWhole && header?.isConstant === true && !freeBytes;
  const declaredEnd = isWhole && header?.bytes ? first.position + header.bytes : undefined;
  const soundBytes = (declaredEnd ?? size) - start;
  return {
    ...frame,
    start,
    freeBytes,
    isConstant,
    needsSampling: !isExact && (isSmallest(first) || Math.abs(meanBytesOf(first) - frame.meanBytes) > 0.01),
    seconds: length / frame.rate || undefined,
    frames: isExact ? frames : undefined,
    leadFrames: header?.delay === undefined ? 0 : header.delay + DECODER_DELAY,
    // A station may begin with the header of its first song.
    exactFrames: isExact && size >= 0 ? length : undefined,
    frameBytes: isConstant
      ? meanBytesOf({ ...first, bytes: first.bytes.subarray(frame.bytes) })
      : soundBytes / frames || meanBytesOf(first),
    contents: isWhole ? header?.contents : undefined,
    end: declaredEnd !== undefined && declaredEnd <= size ? declaredEnd : undefined,
    gains: header?.gains ?? [],
  };
}

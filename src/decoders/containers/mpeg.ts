import { hasMark } from "../byte-reader.js";
import type { SongFile } from "../identify.js";

/** How far into the file the first frame may lie, and two of the largest frames. */
const SEARCHED_BYTES = 16_384;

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
  readonly bitrate: number;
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
}

export function mpegFrameAt(bytes: Buffer, offset: number): MpegFrame | undefined {
  if (bytes[offset] !== 0xff || offset + 4 > bytes.length) return undefined;
  const header = bytes.readUInt32BE(offset);
  const field = (shift: number, width: number): number => (header >>> shift) & (2 ** width - 1);
  const rateDivisor = [4, 0, 2, 1][field(19, 2)];
  const layer = 4 - field(17, 2);
  const fullRate = MPEG_1_RATES[field(10, 2)];
  const isMpeg1 = rateDivisor === 1;
  const kbps = (isMpeg1 ? MPEG_1_BITRATES[layer - 1] : MPEG_2_BITRATES[Math.min(layer - 1, 1)])?.[field(12, 4) - 1];
  if (field(21, 3) !== 7 || layer === 4 || !rateDivisor || !fullRate || !kbps) return undefined;

  const rate = fullRate / rateDivisor;
  const channels = field(6, 2) === 3 ? 1 : 2;
  const samples = layer === 1 ? 384 : layer === 3 && !isMpeg1 ? 576 : 1152;
  const slotBytes = layer === 1 ? 4 : 1;
  const slots = Math.floor((samples * kbps * 125) / rate / slotBytes) + field(9, 1);
  const xingOffset = isMpeg1 ? (channels === 1 ? 21 : 36) : channels === 1 ? 13 : 21;
  return { layer, rate, channels, bitrate: kbps * 1000, samples, bytes: slots * slotBytes, xingOffset };
}

/** From a Xing or VBRI header, less the encoder's delay and padding if LAME's extension gives them. */
function declaredSamples(bytes: Buffer, { samples, xingOffset }: MpegFrame): number | undefined {
  if (hasMark(bytes, "VBRI", 36) && bytes.length >= 54) return bytes.readUInt32BE(50) * samples;
  const xing = bytes.subarray(xingOffset);
  if (xing.length < 12 || !(hasMark(xing, "Xing") || hasMark(xing, "Info"))) return undefined;
  const flags = xing.readUInt32BE(4);
  if (!(flags & 1)) return undefined;
  const lame = xing.subarray([4, 4, 100, 4].reduce((offset, size, bit) => offset + (flags & (1 << bit) ? size : 0), 8));
  const gaps = lame.length >= 24 && lame[0] !== 0 ? lame.readUIntBE(21, 3) : 0;
  return Math.max(0, xing.readUInt32BE(8) * samples - (gaps >> 12) - (gaps & 0xfff));
}

/** Undefined unless two frames in a row are found near the start. */
export async function mpegSummary({ reader, start }: SongFile): Promise<MpegSummary | undefined> {
  const head = await reader.read(start, SEARCHED_BYTES);
  for (let offset = head.indexOf(0xff); offset >= 0; offset = head.indexOf(0xff, offset + 1)) {
    const frame = mpegFrameAt(head, offset);
    const next = frame && mpegFrameAt(head, offset + frame.bytes);
    if (!frame || next?.rate !== frame.rate || next.layer !== frame.layer) continue;
    const samples = declaredSamples(head.subarray(offset, offset + frame.bytes), frame);
    const byBitrate = reader.size && ((reader.size - start - offset) * 8) / frame.bitrate;
    return { ...frame, seconds: samples ? samples / frame.rate : byBitrate };
  }
  return undefined;
}

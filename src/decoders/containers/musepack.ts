// Musepack SV8: http://trac.musepack.net/musepack/wiki/SV8Specification
import type { SongFile } from "../identify.js";

const MARK_BYTES = 4;
/** The stream header and the gains are the first packets, and are small. */
const HEAD_BYTES = 256;
const RATES = [44_100, 48_000, 37_800, 32_000];
/** The delay of the codec's filter bank. */
const DELAY_FRAMES = 481;

export interface MusepackHeader {
  readonly rate: number;
  readonly channels: number;
  readonly frames: number;
  /** What a decoder gives before the song begins. */
  readonly leadFrames: number;
  /** The content of the replay gain packet. */
  readonly gains: Buffer | undefined;
}

/** Seven bits a byte, highest first, for as long as the top bit is set. */
function numberAt(bytes: Buffer, offset: number): [value: number, end: number] {
  let value = 0;
  for (let at = offset; ; at++) {
    const byte = bytes[at] ?? 0;
    value = value * 128 + (byte & 0x7f);
    if (!(byte & 0x80)) return [value, at + 1];
  }
}

/** A packet's size counts its key of two letters, and itself. */
function packetsIn(head: Buffer): Map<string, Buffer> {
  const packets = new Map<string, Buffer>();
  for (let offset = MARK_BYTES; offset < head.length;) {
    const [size, contentStart] = numberAt(head, offset + 2);
    if (offset + size < contentStart) break;
    packets.set(head.toString("latin1", offset, offset + 2), head.subarray(contentStart, offset + size));
    offset += size;
  }
  return packets;
}

/** Undefined if the header is damaged, or gives no length. */
export async function musepackHeader({ reader, start }: SongFile): Promise<MusepackHeader | undefined> {
  const packets = packetsIn(await reader.read(start, HEAD_BYTES));
  // A checksum and the version come first.
  const fields = packets.get("SH")?.subarray(5) ?? Buffer.alloc(0);
  const [allFrames, silenceOffset] = numberAt(fields, 0);
  const [silence, formatOffset] = numberAt(fields, silenceOffset);
  if (formatOffset + 2 > fields.length || !Number.isSafeInteger(allFrames) || allFrames <= silence) return undefined;
  const format = fields.readUInt16BE(formatOffset);
  const rate = RATES[format >> 13];
  const channels = ((format >> 4) & 15) + 1;
  if (!rate) return undefined;
  return { rate, channels, frames: allFrames - silence, leadFrames: silence + DELAY_FRAMES, gains: packets.get("RG") };
}

import type { SongFile } from "../identify.js";
import type { Findings } from "./findings.js";

const HEADER_BYTES = 32;
const RATES = [6000, 8000, 9600, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 192000];
const [MONO, FLOATING_POINT, LAST_CHANNELS, DSD] = [1 << 2, 1 << 7, 1 << 12, 1 << 31];
const UNKNOWN_LENGTH = 0xffffffff;

/** False unless the first block's header tells all: not for surround sound, DSD, or an unusual rate. */
export async function readWavPack({ reader, start }: SongFile, findings: Findings): Promise<boolean> {
  const header = await reader.readExactly(start, HEADER_BYTES);
  const [frames, blockFrames, flags] = [header.readUInt32LE(12), header.readUInt32LE(20), header.readUInt32LE(24)];
  const rate = RATES[(flags >> 23) & 15];
  const hasLength = frames !== UNKNOWN_LENGTH && header[11] === 0;
  if (!rate || !hasLength || blockFrames === 0 || flags & DSD || !(flags & LAST_CHANNELS)) return false;
  findings.format = `${rate}:${flags & FLOATING_POINT ? "f" : ((flags & 3) + 1) * 8}:${flags & MONO ? 1 : 2}`;
  findings.setDuration(frames, rate);
  return true;
}

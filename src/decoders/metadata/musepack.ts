import { musepackHeader } from "../containers/musepack.js";
import type { SongFile } from "../identify.js";
import type { Findings } from "./findings.js";

const GAINS_BYTES = 9;
/** The loudness, on the file's scale, that needs no gain. */
const REFERENCE_DB = 64.82;

export async function readMusepack(file: SongFile, findings: Findings): Promise<boolean> {
  const header = await musepackHeader(file);
  if (!header) return false;
  findings.format = `${header.rate}:16:${header.channels}`;
  findings.setDuration(header.frames, header.rate);
  if (header.gains && header.gains.length >= GAINS_BYTES) addGains(header.gains, findings);
  return true;
}

/** After a version come the loudness and the peak of the track, then of the album, in 256ths of a dB; 0 is unknown. */
function addGains(gains: Buffer, { loudness }: Findings): void {
  for (const [scope, offset] of Object.entries({ track: 1, album: 5 })) {
    const [levelDb, peakDb] = [gains.readInt16BE(offset) / 256, gains.readUInt16BE(offset + 2) / 256];
    if (levelDb !== 0) loudness.push([`replaygain_${scope}_gain`, `${(REFERENCE_DB - levelDb).toFixed(2)} dB`]);
    if (peakDb !== 0) loudness.push([`replaygain_${scope}_peak`, (10 ** (peakDb / 20) / 32_768).toFixed(6)]);
  }
}

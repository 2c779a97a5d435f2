const TRACK_COUNT_OFFSET = 395;
const TRACK_BYTES = 36;
const INDEX_BYTES = 12;
const CUE_FRAMES_A_SECOND = 75;

/** As mm:ss:ff, with a fraction where the sample does not lie on a CD's frame. */
function cueTime(sample: number, rate: number): string {
  const seconds = Math.floor(sample / rate);
  const frames = (((sample % rate) * CUE_FRAMES_A_SECOND) / rate).toFixed(6).padStart(9, "0").replace(/\.0+$/, "");
  const twoDigits = (value: number): string => String(value).padStart(2, "0");
  return `${twoDigits(Math.floor(seconds / 60))}:${twoDigits(seconds % 60)}:${frames}`;
}

/** FLAC's CUESHEET block (RFC 9639, section 8.7) as the text of a CUE sheet. */
export function cueSheetText(block: Buffer, rate: number, fileName: string): string | undefined {
  const lines: string[] = [];
  let offset = TRACK_COUNT_OFFSET + 1;
  // The last track is the lead-out.
  for (let remaining = (block[TRACK_COUNT_OFFSET] ?? 0) - 1; remaining > 0; remaining--) {
    const indexCount = block[offset + TRACK_BYTES - 1];
    if (indexCount === undefined || offset + TRACK_BYTES + indexCount * INDEX_BYTES > block.length) return undefined;
    const trackStart = Number(block.readBigUInt64BE(offset));
    const isData = (block.readUInt8(offset + 21) & 0x80) !== 0;
    lines.push(`  TRACK ${String(block[offset + 8]).padStart(2, "0")} ${isData ? "MODE1/2352" : "AUDIO"}`);
    offset += TRACK_BYTES;
    for (let index = 0; index < indexCount; index++) {
      const time = cueTime(trackStart + Number(block.readBigUInt64BE(offset)), rate);
      lines.push(`    INDEX ${String(block[offset + 8]).padStart(2, "0")} ${time}`);
      offset += INDEX_BYTES;
    }
  }
  if (lines.length === 0) return undefined;
  return [`FILE "${fileName.replace(/["\r\n]/g, "_")}" WAVE`, ...lines, ""].join("\n");
}

import type { AudioFormat } from "../../audio/format.js";
import { applyMask, type FormatMask, parseFormatMask } from "../../audio/format-mask.js";
import type { Song } from "../../library/song.js";
import { fileUriOf } from "./song-opener.js";

/** Every decoder gives these at their own depth. For a lossy file, the library may name another decoder's. */
const PLAIN_FILE = /\.(flac|wav|aiff?|dsf|dff)$/i;

/** What the outputs are likely to be given for a song, going by the library alone. */
export function expectedFormat(song: Song, commonFormat: FormatMask): AudioFormat | undefined {
  if (song.format === undefined || !PLAIN_FILE.test(fileUriOf(song))) return undefined;
  try {
    const { rate, sample, channels } = parseFormatMask(song.format);
    if (!rate || !sample || sample === "8" || !channels) return undefined;
    return applyMask({ rate, sample, channels }, commonFormat);
  } catch {
    return undefined;
  }
}

import { ffmpegAddon } from "../../native/ffmpeg.js";
import { openFileContainer } from "../ffmpeg/container.js";
import type { SongFile } from "../identify.js";
import { addFfmpegTags } from "./ffmpeg-tags.js";
import { type Findings, MAX_FIELDS, MAX_TEXT_BYTES } from "./findings.js";

/** Their tags are APE's, of which FFmpeg would give only each first value. */
const APE_TAGGED = /^(ape|mpc8?|tak|tta|wv)$/;

export async function readWithFfmpeg(file: SongFile, findings: Findings): Promise<void> {
  const addon = ffmpegAddon();
  const thread = await openFileContainer(file);
  try {
    const { container, rate, sample, storedBits, channels, seconds } = addon.describe(thread.handle);
    if (rate < 1 || channels < 1) throw new Error("no sound found");
    // MPD reads WavPack by itself, and so knows 24 bits from 32.
    const isWavPack = container === "wv";
    findings.format = `${rate}:${isWavPack && storedBits === 24 ? 24 : sample}:${channels}`;
    findings.setDuration(seconds || undefined, 1, isWavPack ? Math.floor : Math.round);
    if (APE_TAGGED.test(container)) return;

    const found = addon
      .tags(thread.handle)
      .filter(([, value], index) => index < MAX_FIELDS && value.length <= MAX_TEXT_BYTES);
    for (const [name, value] of found) findings.addComment(name, value);
    addFfmpegTags(found, findings);
    const picture = findings.purpose === "picture" && addon.picture(thread.handle);
    if (picture) findings.addPicture(picture);
  } finally {
    thread.close();
  }
}

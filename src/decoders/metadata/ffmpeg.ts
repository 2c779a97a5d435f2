import { ffmpegAddon } from "../../native/ffmpeg.js";
import { openFileContainer } from "../ffmpeg/container.js";
import type { SongFile } from "../identify.js";
import { addFfmpegTags } from "./ffmpeg-tags.js";
import { MAX_FIELDS, MAX_TEXT_BYTES, type MetadataCollector } from "./findings.js";

/** Their tags are APE's, of which FFmpeg would give only each first value. */
const APE_TAGGED = /^(ape|mpc8?|tak|tta|wv)$/;

export async function readWithFfmpeg(file: SongFile, findings: MetadataCollector): Promise<void> {
  const thread = await openFileContainer(file);
  const addon = ffmpegAddon();
  try {
    const { container, rate, sample, channels, seconds } = addon.describe(thread.handle);
    if (rate < 1 || channels < 1) throw new Error("no sound found");
    findings.format = `${rate}:${sample}:${channels}`;
    findings.setDuration(seconds || undefined, 1, Math.round);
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

import { ffmpegAddon } from "../../native/ffmpeg.js";
import { type TagName, tagNamed, MAX_TAG_LENGTH } from "../../song/tags.js";
import { mp4Texts } from "../containers/mp4.js";
import { openFileContainer } from "../ffmpeg/container.js";
import type { SongFile } from "../identify.js";
import { addFfmpegTags } from "./ffmpeg-tags.js";
import { MAX_FIELDS, MAX_TEXT_BYTES, type MetadataCollector, pictureRoleNamed } from "./findings.js";
import { musicBrainzTags } from "./tag-text.js";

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
    if (container.startsWith("mov") && file.reader.seekable && findings.purpose === "song")
      await addMp4Values(file, findings);
    for (let index = 0; findings.wantsPicture(0); index++) {
      const picture = addon.picture(thread.handle, index);
      if (!picture) break;
      findings.addPicture(picture.data, pictureRoleNamed(picture.label));
    }
  } finally {
    thread.close();
  }
}

const mp4Tags: Readonly<Record<string, TagName>> = {
  "©ART": "Artist",
  aART: "AlbumArtist",
  "©gen": "Genre",
  "©wrt": "Composer",
  "©grp": "Grouping",
  "©wrk": "Work",
  "©mvn": "Movement",
  soar: "ArtistSort",
  soaa: "AlbumArtistSort",
  soco: "ComposerSort",
};

/** Of a tag with several values, FFmpeg gives one. */
async function addMp4Values(file: SongFile, findings: MetadataCollector): Promise<void> {
  for await (const [key, value] of mp4Texts(file)) {
    const name = Object.hasOwn(mp4Tags, key) ? mp4Tags[key] : (musicBrainzTags.get(key) ?? tagNamed(key));
    const shown = value.replace(/[^ -\uffff]/g, " ").slice(0, MAX_TAG_LENGTH);
    if (name !== "Track" && name !== "Disc" && !findings.tags.some((tag) => tag[0] === name && tag[1] === shown))
      findings.addTag(name, value);
  }
}

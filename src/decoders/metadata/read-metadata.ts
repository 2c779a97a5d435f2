import type { TagPair } from "../../base/tag-names.js";
import type { Source } from "../../storage/source.js";
import { mpegSummary } from "../containers/mpeg.js";
import { type Kind, type SongFile, identify } from "../identify.js";
import { ffmpegTakes } from "../plugins.js";
import { readApe } from "./ape.js";
import { Findings, type Purpose } from "./findings.js";
import { readFlac } from "./flac.js";
import { id3v1Tag, readId3v1 } from "./id3v1.js";
import { readId3v2 } from "./id3v2.js";
import { readMusepack } from "./musepack.js";
import { readOgg } from "./ogg.js";
import { readAiff, readDff, readDsf, readWav } from "./uncompressed.js";
import { readWavPack } from "./wavpack.js";

/** Gives false for a file that it leaves to FFmpeg. */
type FormatReader = (file: SongFile, findings: Findings) => Promise<boolean>;

async function readMpeg(file: SongFile, findings: Findings): Promise<boolean> {
  const summary = await mpegSummary(file);
  if (!summary) return false;
  // The depths at which MPD decodes them.
  findings.format = `${summary.rate}:${summary.layer === 3 ? 16 : 24}:${summary.channels}`;
  findings.setDuration(summary.seconds, 1);
  return true;
}

const formatReaders: Readonly<Record<Kind, FormatReader>> = {
  flac: readFlac,
  ogg: readOgg,
  wav: readWav,
  aiff: readAiff,
  dsf: readDsf,
  dff: readDff,
  wavpack: readWavPack,
  musepack: readMusepack,
  mpeg: readMpeg,
  other: () => Promise.resolve(false),
};

const TAGGED_AT_THE_END: readonly Kind[] = ["mpeg", "wavpack", "musepack", "other"];

/** ID3 and APE tags may be stuck on any file. Songs take their tags from the first that has any. */
async function readAttachedTags({ reader, start, kind }: SongFile, findings: Findings): Promise<void> {
  const untagged = (): boolean => findings.tags.length === 0;
  const wantsMore = (): boolean => untagged() || findings.purpose !== "song";
  if (start > 0 && wantsMore() && reader.seekable) await readId3v2(reader, 0, findings);
  if (!TAGGED_AT_THE_END.includes(kind)) return;
  if (wantsMore()) await readApe(reader, findings, { takeTags: untagged() });
  const id3v1 = untagged() && (await id3v1Tag(reader));
  if (id3v1) readId3v1(id3v1, findings);
}

/** Rejects if the source is not a song. */
export async function readMetadata(source: Source, purpose: Purpose): Promise<Findings> {
  const file = await identify(source);
  const findings = new Findings(purpose);
  if (!(await formatReaders[file.kind](file, findings))) {
    if (!ffmpegTakes(source.name)) throw new Error("the decoder for this format is disabled");
    const { readWithFfmpeg } = await import("./ffmpeg.js");
    await readWithFfmpeg(file, findings);
  }
  await readAttachedTags(file, findings);
  return findings;
}

/** The comments that can be read without FFmpeg, for a decoder that has the file open. */
export async function readOwnComments(file: SongFile): Promise<TagPair[]> {
  const findings = new Findings("comments");
  await formatReaders[file.kind](file, findings);
  await readAttachedTags(file, findings);
  return [...findings.comments, ...findings.loudness];
}

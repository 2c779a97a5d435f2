import { formatToString } from "../../audio/format.js";
import type { TagPair } from "../../song/tags.js";
import type { Source } from "../../storage/source.js";
import { id3v2Bytes, ID3_HEADER_BYTES } from "../containers/id3-header.js";
import { mpegSummary } from "../containers/mpeg.js";
import { musepackHeader } from "../containers/musepack.js";
import { identify, type Kind, type SongFile } from "../identify.js";
import { readOggHead } from "../ogg/head.js";
import { findLinks } from "../ogg/links.js";
import { ffmpegTakes, synthesiserFor } from "../plugins.js";
import { readApe } from "./ape.js";
import { MetadataCollector, type Purpose } from "./findings.js";
import { noteStreamInfo, readFlac } from "./flac.js";
import { id3v1Tag, readId3v1 } from "./id3v1.js";
import { appendedId3v2, readId3v2 } from "./id3v2.js";
import { readAiff, readDff, readDsf, readWav } from "./uncompressed.js";
import { readVorbisComments } from "./vorbis-comments.js";

/** Gives false for a file that it leaves to FFmpeg. */
type FormatReader = (file: SongFile, findings: MetadataCollector) => Promise<boolean>;

async function readMpeg(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const summary = await mpegSummary(file, findings.purpose === "song");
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

/** A tagger may put a new tag before an old one. The first to name a tag has it. */
async function readLeadingId3({ reader, start }: SongFile, findings: MetadataCollector): Promise<void> {
  let at = 0;
  while (at < start) {
    await readId3v2(reader, at, findings);
    at += id3v2Bytes(await reader.read(at, ID3_HEADER_BYTES));
  }
}

/** ID3 and APE tags may be stuck on any file. Songs take their tags from the first that has any. */
async function readAttachedTags(file: SongFile, findings: MetadataCollector): Promise<void> {
  const { reader, kind } = file;
  const untagged = (): boolean => findings.tags.length === 0;
  const wantsMore = (): boolean => untagged() || findings.purpose !== "song";
  if (wantsMore() && reader.seekable) await readLeadingId3(file, findings);
  if (!TAGGED_AT_THE_END.includes(kind) && !(untagged() && findings.purpose === "song")) return;
  const appended = wantsMore() ? await appendedId3v2(reader) : undefined;
  if (appended !== undefined) await readId3v2(reader, appended, findings);
  if (wantsMore()) await readApe(reader, findings, { takeTags: untagged() });
  const id3v1 = untagged() && (await id3v1Tag(reader));
  if (id3v1) readId3v1(id3v1, findings);
}

/** Rejects if the source is not a song. */
export async function readMetadata(source: Source, purpose: Purpose): Promise<MetadataCollector> {
  const findings = new MetadataCollector(purpose);
  const synthesiser = synthesiserFor(source.name);
  if (synthesiser) {
    const { readWithSynthesiser } = await import("../synthesisers.js");
    await readWithSynthesiser(synthesiser, source, findings);
    return findings;
  }
  const file = await identify(source);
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
  const findings = new MetadataCollector("comments");
  await formatReaders[file.kind](file, findings);
  await readAttachedTags(file, findings);
  return [...findings.comments, ...findings.loudness];
}

/** The comments that come before the sound, of a source that cannot seek but serves again what it has given. */
export async function readLeadingComments(file: SongFile, findings: MetadataCollector): Promise<void> {
  await formatReaders[file.kind](file, findings);
  await readLeadingId3(file, findings);
}

const HEADER_BYTES = 32;
const RATES = [6000, 8000, 9600, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 192000];
const MONO = 1 << 2;
const FLOATING_POINT = 1 << 7;
const LAST_CHANNELS = 1 << 12;
const DSD = 1 << 31;
const UNKNOWN_LENGTH = 0xffffffff;

/** The first block's header tells all, except for surround sound, DSD, or an unusual rate. */
async function readWavPack(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const { reader, start } = file;
  const header = await reader.readExactly(start, HEADER_BYTES);
  const frames = header.readUInt32LE(12);
  const blockFrames = header.readUInt32LE(20);
  const flags = header.readUInt32LE(24);
  const rate = RATES[(flags >> 23) & 15];
  const hasLength = frames !== UNKNOWN_LENGTH && header[11] === 0;
  if (!rate || !hasLength || blockFrames === 0 || flags & DSD || !(flags & LAST_CHANNELS)) {
    if (findings.purpose !== "song") return true;
    const { openWavPack } = await import("../wavpack.js");
    const decoder = await openWavPack(file);
    decoder.close();
    findings.format = formatToString(decoder.format);
    findings.setDuration(decoder.totalFrames, decoder.format.rate);
    return true;
  }
  const sample = flags & FLOATING_POINT ? "f" : ((flags & 3) + 1) * 8;
  const channels = flags & MONO ? 1 : 2;
  findings.format = `${rate}:${sample}:${channels}`;
  findings.setDuration(frames, rate);
  return true;
}

const GAINS_BYTES = 9;
/** The loudness, on the file's scale, that needs no gain. */
const REFERENCE_DB = 64.82;

async function readMusepack(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const header = await musepackHeader(file);
  if (!header) return false;
  findings.format = `${header.rate}:16:${header.channels}`;
  findings.setDuration(header.frames, header.rate);
  if (header.gains && header.gains.length >= GAINS_BYTES) addGains(header.gains, findings);
  return true;
}

/** After a version come the loudness and the peak of the track, then of the album, in 256ths of a dB; 0 is unknown. */
function addGains(gains: Buffer, { loudness }: MetadataCollector): void {
  for (const [scope, offset] of Object.entries({ track: 1, album: 5 })) {
    const levelDb = gains.readInt16BE(offset) / 256;
    const peakDb = gains.readUInt16BE(offset + 2) / 256;
    if (levelDb !== 0) loudness.push([`replaygain_${scope}_gain`, `${(REFERENCE_DB - levelDb).toFixed(2)} dB`]);
    if (peakDb !== 0) loudness.push([`replaygain_${scope}_peak`, (10 ** (peakDb / 20) / 32_768).toFixed(6)]);
  }
}

/** False for anything but a plain Vorbis, Opus or FLAC stream. */
async function readOgg({ reader, start }: SongFile, findings: MetadataCollector): Promise<boolean> {
  const head = await readOggHead(reader, start);
  if (!head) return false;
  const { codec, rate, channels, preSkip = 0, streamInfo } = head;
  readVorbisComments(head.comments, findings);
  // MPD decodes Opus to 16 bits, and counts its pre-skip.
  if (streamInfo) noteStreamInfo(streamInfo, findings);
  else findings.format = `${rate}:${codec === "opus" ? 16 : "f"}:${channels}`;
  const links = findings.purpose === "song" && (await findLinks(reader, start, head));
  if (links) findings.setDuration(Math.round(links.reduce((sum, link) => sum + link.seconds * rate, preSkip)), rate);
  return true;
}

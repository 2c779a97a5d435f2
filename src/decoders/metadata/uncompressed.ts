import { MAX_TAGS_PER_SONG, tagNames, type TagPair } from "../../song/tags.js";
import { type ByteReader, hasMark } from "../byte-reader.js";
import { aiffChunks, aiffLayout } from "../containers/aiff.js";
import { chunksOf, dffStyle, type IffChunk, riffStyle } from "../containers/chunks.js";
import { dffChunks, dffLayout } from "../containers/dff.js";
import { dsfLayout } from "../containers/dsf.js";
import type { FileLayout } from "../containers/layout.js";
import { wavChunks, wavLayout } from "../containers/wav.js";
import type { SongFile } from "../identify.js";
import { addFfmpegTags } from "./ffmpeg-tags.js";
import { MAX_TEXT_BYTES, type MetadataCollector } from "./findings.js";
import { readId3v2 } from "./id3v2.js";
import { paddedText } from "./tag-text.js";

const MOST_LISTS = 4;

/** The text chunks of RIFF's INFO list, of AIFF and of DSDIFF, by the names that MPD shows for them. */
const textChunks = new Map(
  (
    "IART:artist ICMT:comment ICOP:copyright ICRD:date IGNR:genre ILNG:language INAM:title IPRD:album IPRT:track " +
    "ITRK:track ISFT:encoder ITCH:encoded_by NAME:title AUTH:author ANNO:comment IMUS:composer DITI:title DIAR:artist"
  )
    .split(" ")
    .map((pair) => pair.split(":") as [string, string]),
).set("(c) ", "copyright");

async function readTextChunk(reader: ByteReader, { id, start, size }: IffChunk, texts: TagPair[]): Promise<void> {
  const name = textChunks.get(id);
  if (!name || size > MAX_TEXT_BYTES || texts.length >= MAX_TAGS_PER_SONG) return;
  // DSDIFF's texts begin with their length.
  const value = paddedText((await reader.read(start, size)).subarray(id.startsWith("DI") ? 4 : 0));
  if (!texts.some((text) => text[0] === name && text[1] === value)) texts.push([name, value]);
}

/** The texts in a Broadcast WAV's "bext" chunk (EBU Tech 3285), by the names that MPD shows for them. */
const broadcastFields = [
  { name: "comment", start: 0, end: 256 },
  { name: "encoded_by", start: 256, end: 288 },
  { name: "originator_reference", start: 288, end: 320 },
  { name: "date", start: 320, end: 330 },
  { name: "creation_time", start: 330, end: 338 },
];
const BROADCAST_TEXT_BYTES = 338;

async function readBroadcastChunk(reader: ByteReader, chunk: IffChunk): Promise<TagPair[]> {
  const fields = await reader.read(chunk.start, Math.min(chunk.size, BROADCAST_TEXT_BYTES));
  return broadcastFields
    .map(({ name, start, end }): TagPair => [name, paddedText(fields.subarray(start, end))])
    .filter(([, value]) => value !== "");
}

/** Whether a chunk holds text chunks: DSDIFF's "DIIN", or RIFF's list of the type "INFO". */
async function isTextList(reader: ByteReader, { id, start }: IffChunk): Promise<boolean> {
  if (id === "DIIN") return true;
  return id === "LIST" && hasMark(await reader.read(start, 4), "INFO");
}

/** An ID3v2 tag wins, and the format's own chunks fill in what it lacks: a Broadcast WAV's fields last. */
async function readTagChunks(
  { reader, kind }: SongFile,
  chunks: AsyncIterable<IffChunk>,
  findings: MetadataCollector,
): Promise<void> {
  const texts: TagPair[] = [];
  let broadcast: TagPair[] | undefined;
  let id3Start: number | undefined;
  let lists = 0;
  for await (const chunk of chunks) {
    if (chunk.id.toUpperCase() === "ID3 ") id3Start ??= chunk.start;
    else if (chunk.id === "bext") broadcast ??= await readBroadcastChunk(reader, chunk);
    else if (lists < MOST_LISTS && (await isTextList(reader, chunk))) {
      lists++;
      const style = chunk.id === "DIIN" ? dffStyle : riffStyle;
      const start = chunk.id === "DIIN" ? chunk.start : chunk.start + "INFO".length;
      const items = chunksOf(reader, style, start, chunk.start + chunk.size);
      for await (const item of items) await readTextChunk(reader, item, texts);
    } else await readTextChunk(reader, chunk, texts);
    if (!reader.seekable && /^(data|SSND|DSD )$/.test(chunk.id)) break;
  }
  texts.push(...(broadcast ?? []).filter(([name]) => !texts.some(([other]) => other === name)));
  const likeFfmpeg = kind !== "dff";
  const written = id3Start === undefined ? [] : await readId3v2(reader, id3Start, findings, { likeFfmpeg });
  const comments = new Map([...texts, ...written.map(([name, value]) => [name.toLowerCase(), value] as const)]);
  for (const [name, value] of comments) findings.addComment(name, value);
  addFfmpegTags(
    texts
      .map(([key, value]): TagPair => [key === "author" ? "artist" : key, value])
      .filter(([key]) => !findings.tags.some(([name]) => name.toLowerCase() === key)),
    findings,
  );
}

const tagOrder = ([name]: TagPair): number => (tagNames as readonly string[]).indexOf(name);

/** MPD reads WAV and AIFF files through FFmpeg, which lists tags in its own order and shows 24 bits as 32. */
async function readPcm(
  file: SongFile,
  { format, frames }: FileLayout,
  chunks: AsyncIterable<IffChunk>,
  findings: MetadataCollector,
): Promise<void> {
  findings.format = `${format.rate}:${format.sample === "24" ? "32" : format.sample}:${format.channels}`;
  findings.setDuration(frames, format.rate, Math.round);
  await readTagChunks(file, chunks, findings);
  findings.tags.sort((a, b) => tagOrder(a) - tagOrder(b));
}

/** These four give false if the sound is compressed. Like MPD, they note no format for DSD. */
export async function readWav(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const layout = await wavLayout(file);
  if (layout) await readPcm(file, layout, wavChunks(file), findings);
  return layout !== undefined;
}

export async function readAiff(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const layout = await aiffLayout(file);
  if (layout) await readPcm(file, layout, aiffChunks(file), findings);
  return layout !== undefined;
}

export async function readDff(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const layout = await dffLayout(file);
  if (!layout) return false;
  findings.setDuration(layout.frames, layout.format.rate);
  await readTagChunks(file, dffChunks(file), findings);
  return true;
}

export async function readDsf(file: SongFile, findings: MetadataCollector): Promise<boolean> {
  const { format, frames, tagStart } = await dsfLayout(file);
  findings.setDuration(frames, format.rate);
  if (tagStart && file.reader.seekable) await readId3v2(file.reader, tagStart, findings);
  return true;
}

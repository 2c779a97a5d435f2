import { type TagName, tagNamed, type TagPair } from "../../song/tags.js";
import { type ByteReader, hasMark } from "../byte-reader.js";
import { ID3_HEADER_BYTES, syncSafe } from "../containers/id3-header.js";
import { MAX_FIELDS, MAX_TEXT_BYTES, type MetadataCollector } from "./findings.js";
import { genres, ID3V1_BYTES, id3v1Tag } from "./id3v1.js";
import { readId3Frames } from "./id3v2-frames.js";
import { musicBrainzTags, tagText } from "./tag-text.js";

const UTF_16 = 1;
const UTF_16_BIG_ENDIAN = 2;
const MUSICBRAINZ_OWNER = "http://musicbrainz.org\0";
const MASTER_VOLUME = 1;

/** In the order in which MPD lists them. */
const frameTags = new Map<string, TagName>([
  ["TPE1", "Artist"],
  ["TPE2", "AlbumArtist"],
  ["TSOP", "ArtistSort"],
  ["TSOA", "AlbumSort"],
  ["TSO2", "AlbumArtistSort"],
  ["TIT2", "Title"],
  ["TALB", "Album"],
  ["TRCK", "Track"],
  ["TDRC", "Date"],
  ["TDOR", "OriginalDate"],
  ["TCON", "Genre"],
  ["TCOM", "Composer"],
  ["TPE3", "Conductor"],
  ["TPE4", "Performer"],
  ["TIT1", "Grouping"],
  ["COMM", "Comment"],
  ["TPOS", "Disc"],
  ["TSST", "DiscSubtitle"],
  ["TPUB", "Label"],
  ["TMOO", "Mood"],
  ["TSOT", "TitleSort"],
  ["TSOC", "ComposerSort"],
  ["MVNM", "Movement"],
  ["MVIN", "MovementNumber"],
]);
const otherFrames = new Set(["TXXX", "UFID", "RVA2", "TYER", "TDAT", "TIME", "TORY", "TDRL", "TSSE"]);

const isWide = (encoding: number | undefined): boolean => encoding === UTF_16 || encoding === UTF_16_BIG_ENDIAN;

function stringEnd(content: Buffer, start: number): number {
  const step = isWide(content[0]) ? 2 : 1;
  let end = start;
  while (end < content.length && (content[end] !== 0 || content[end + step - 1] !== 0)) end += step;
  return Math.min(end, content.length);
}

/** The strings from `start` on, of a frame whose first byte names their encoding. */
function stringsOf(content: Buffer, start = 1): string[] {
  const strings: string[] = [];
  const wide = isWide(content[0]);
  let bigEndian = content[0] === UTF_16_BIG_ENDIAN;
  for (let from = start; from < content.length && strings.length < MAX_FIELDS;) {
    const to = stringEnd(content, from);
    if (wide) {
      const units = Buffer.from(content.subarray(from, to - ((to - from) % 2)));
      if (hasMark(units, "\xfe\xff") || hasMark(units, "\xff\xfe")) bigEndian = units[0] === 0xfe;
      strings.push((bigEndian ? units.swap16() : units).toString("utf16le").replace(/^\ufeff/, ""));
    } else strings.push(tagText(content, from, to));
    from = to + (wide ? 2 : 1);
  }
  return strings;
}

function readPictureFrame(id: string, content: Buffer, findings: MetadataCollector): void {
  const typeEnd = id === "PIC" ? 3 : content.indexOf(0, 1);
  if (typeEnd < 0) return;
  const dataStart = stringEnd(content, typeEnd + 2) + (isWide(content[0]) ? 2 : 1);
  findings.addPicture(content.subarray(dataStart), content[typeEnd + 1] ?? 0, content.toString("latin1", 1, typeEnd));
}

/** RVA2 holds a gain in 1/512 dB, for the track or the album. */
function readVolumeFrame(content: Buffer, findings: MetadataCollector): void {
  const nameEnd = content.indexOf(0);
  if (nameEnd < 0 || content[nameEnd + 1] !== MASTER_VOLUME || nameEnd + 4 > content.length) return;
  const scope = content.toString("latin1", 0, nameEnd).toLowerCase() === "album" ? "album" : "track";
  findings.loudness.push([`replaygain_${scope}_gain`, `${(content.readInt16BE(nameEnd + 2) / 512).toFixed(2)} dB`]);
}

/** Brings the dates of versions 2.2 and 2.3 to the form of 2.4. */
function mergeDates(texts: Map<string, string[]>): void {
  const [year, day, time] = ["TYER", "TDAT", "TIME"].map((id) => texts.get(id)?.[0]?.trim());
  const dayPart = day && /^\d{4}$/.test(day) ? `-${day.slice(2)}-${day.slice(0, 2)}` : "";
  const timePart = dayPart && time && /^\d{4}$/.test(time) ? `T${time.slice(0, 2)}:${time.slice(2)}` : "";
  if (year && !texts.has("TDRC")) texts.set("TDRC", [/^\d{4}$/.test(year) ? year + dayPart + timePart : year]);
  if (!texts.has("TDOR")) texts.set("TDOR", texts.get("TORY") ?? []);
}

/** "(17)(18)Text" is three genres. */
function splitGenres(text: string): string[] {
  const [, references = "", rest = ""] = /^((?:\((?:\d{1,3}|RX|CR)\)){0,64})(.*)$/s.exec(text) ?? [];
  return [...(references.match(/\w+/g) ?? []), rest.replace(/^\(\(/, "(")];
}

function genreNamed(text: string): string {
  if (text === "RX" || text === "CR") return text === "RX" ? "Remix" : "Cover";
  return (/^\d{1,3}$/.test(text) ? genres[Number(text)] : undefined) ?? text;
}

/** The tag that a TXXX frame of this name stands for. */
function tagOfUserFrame(name: string): TagName | undefined {
  if (name === "ALBUMARTISTSORT") return "AlbumArtistSort";
  if (/^work$/i.test(name)) return "Work";
  return musicBrainzTags.get(name);
}

/** FFmpeg takes TPE3 for the performer, and writes the performer there. To other taggers it is the conductor. */
function addFfmpegMeanings(texts: Map<string, string[]>): void {
  const performers = new Set([...(texts.get("TPE3") ?? []), ...(texts.get("TPE4") ?? [])]);
  texts.set("TPE4", [...performers]);
  if (texts.get("TSSE")?.[0]?.startsWith("Lavf")) texts.delete("TPE3");
  if (!texts.has("TDRC")) texts.set("TDRC", texts.get("TDRL") ?? []);
}

/**
 * Reads the ID3v2 tag at `start`, if there is one. Gives its text frames as they were written, by MPD's names.
 * `likeFfmpeg` adds what MPD finds where FFmpeg reads the tag for it: above all, any tag by its name in a TXXX frame.
 */
export async function readId3v2(
  reader: ByteReader,
  start: number,
  findings: MetadataCollector,
  { likeFfmpeg = false } = {},
): Promise<TagPair[]> {
  const tag = await readId3Frames(reader, start, (id, size) =>
    id.endsWith("PIC")
      ? findings.wantsPicture(size)
      : size <= MAX_TEXT_BYTES && (frameTags.has(id) || otherFrames.has(id)),
  );
  if (!tag) return [];
  const texts = new Map<string, string[]>();
  const identifiers: [TagName | undefined, string][] = [];
  const named: [TagName | undefined, string][] = [];
  let recordingId = "";

  for (const [id, content] of tag.frames) {
    if (id.endsWith("PIC")) readPictureFrame(id, content, findings);
    else if (id === "RVA2") readVolumeFrame(content, findings);
    else if (id === "UFID") {
      if (hasMark(content, MUSICBRAINZ_OWNER)) recordingId = tagText(content, MUSICBRAINZ_OWNER.length);
    } else if (id === "TXXX") {
      const [name = "", first = "", ...more] = stringsOf(content);
      const tag = tagOfUserFrame(name);
      for (const value of [first, ...more.filter(Boolean)]) {
        findings.addComment(name, value);
        identifiers.push([tag, value]);
        if (likeFfmpeg) named.push([tagNamed(name.toLowerCase()), value]);
      }
    } else {
      const values = texts.get(id) ?? [];
      if (values.length < MAX_FIELDS)
        values.push(...(id === "COMM" ? stringsOf(content, 4).slice(1) : stringsOf(content)));
      texts.set(id, values);
    }
  }

  mergeDates(texts);
  if (likeFfmpeg) addFfmpegMeanings(texts);
  const writtenGenres = texts.get("TCON") ?? [];
  texts.set("TCON", (tag.version < 4 ? writtenGenres.flatMap(splitGenres) : writtenGenres).map(genreNamed));
  const written = [...frameTags].flatMap(([id, name]) => (texts.get(id) ?? []).map((value) => [name, value] as const));
  const known = new Set<string | undefined>(findings.tags.map(([name]) => name));
  const all = [
    ...written.map(([name, value]) => [name, value.trim()] as const),
    ...identifiers,
    ["MUSICBRAINZ_TRACKID", recordingId] as const,
  ];
  for (const [name, value] of all) if (!known.has(name)) findings.addTag(name, value);
  const framed = new Set<string | undefined>(findings.tags.map(([name]) => name));
  for (const [name, value] of named) if (!framed.has(name)) findings.addTag(name, value);
  return written;
}

/** Version 2.4 may put the tag at the end, before any ID3v1 tag, where its footer shows it. Gives its start. */
export async function appendedId3v2(reader: ByteReader): Promise<number | undefined> {
  if (!reader.seekable || reader.size === undefined || reader.size < 2 * ID3V1_BYTES) return undefined;
  await reader.view(reader.size - 2 * ID3V1_BYTES);
  const footerStart = reader.size - ID3_HEADER_BYTES - ((await id3v1Tag(reader)) ? ID3V1_BYTES : 0);
  const footer = await reader.read(footerStart, ID3_HEADER_BYTES);
  const start = footerStart - syncSafe(footer, 6) - ID3_HEADER_BYTES;
  return hasMark(footer, "3DI") && start > 0 ? start : undefined;
}

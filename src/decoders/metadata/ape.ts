import { type TagName, tagNamed } from "../../song/tags.js";
import { type ByteReader, hasMark } from "../byte-reader.js";
import { MAX_FIELDS, MAX_TEXT_BYTES, type MetadataCollector, pictureRoleNamed } from "./findings.js";
import { ID3V1_BYTES, id3v1Tag } from "./id3v1.js";
import { tagText } from "./tag-text.js";

const FOOTER_BYTES = 32;
/** Size, flags, and the longest name with its NUL. */
const MAX_ITEM_HEADER_BYTES = 8 + 256;
const CONTENT_KIND = 6;

const aliases = new Map<string, TagName>([
  ["year", "Date"],
  ["tracknumber", "Track"],
  ["discnumber", "Disc"],
  ["album artist", "AlbumArtist"],
]);

/** Reads the APE tag at the end of a file, or before its ID3v1 tag. */
export async function readApe(
  reader: ByteReader,
  findings: MetadataCollector,
  { takeTags }: { takeTags: boolean },
): Promise<void> {
  if (!reader.seekable || reader.size === undefined || reader.size < FOOTER_BYTES + ID3V1_BYTES) return;
  // Reading both at once keeps to one request to the storage.
  await reader.view(reader.size - FOOTER_BYTES - ID3V1_BYTES);
  let end = reader.size - FOOTER_BYTES - ((await id3v1Tag(reader)) ? ID3V1_BYTES : 0);
  // A Lyrics3 block may lie between the two tags. It ends in its size.
  const lyricsBytes = /(\d{6})LYRICS200$/.exec((await reader.read(end, FOOTER_BYTES)).toString("latin1"))?.[1];
  if (lyricsBytes) end = Math.max(0, end - Number(lyricsBytes) - 15);
  const footer = await reader.read(end, FOOTER_BYTES);
  if (footer.length < FOOTER_BYTES || !hasMark(footer, "APETAGEX")) return;

  let position = end + FOOTER_BYTES - footer.readUInt32LE(12);
  for (let remaining = Math.min(footer.readUInt32LE(16), MAX_FIELDS); remaining > 0 && position >= 0; remaining--) {
    const header = await reader.read(position, MAX_ITEM_HEADER_BYTES);
    const nameEnd = header.indexOf(0, 8);
    if (nameEnd < 0) return;
    const start = position + nameEnd + 1;
    const size = header.readUInt32LE(0);
    position = start + size;
    if (position > end) return;

    const name = header.toString("latin1", 8, nameEnd);
    const key = name.toLowerCase();
    if (header.readUInt32LE(4) & CONTENT_KIND) {
      if (!key.startsWith("cover art") || !findings.wantsPicture(size)) continue;
      const named = await reader.read(start, size);
      findings.addPicture(named.subarray(named.indexOf(0) + 1), pictureRoleNamed(key));
    } else if (size <= MAX_TEXT_BYTES) {
      for (const value of tagText(await reader.read(start, size)).split("\0", MAX_FIELDS)) {
        findings.addComment(name, value);
        if (takeTags) findings.addTag(aliases.get(key) ?? tagNamed(key), value);
      }
    }
  }
}

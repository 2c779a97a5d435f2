import { type TagName, tagNamed } from "../../song/tags.js";
import { MAX_FIELDS, MAX_TEXT_BYTES, type MetadataCollector } from "./findings.js";
import { tagText } from "./tag-text.js";

const EQUALS_SIGN = 0x3d;
const MAX_NAME_BYTES = 256;

const aliases = new Map<string, TagName>([
  ["tracknumber", "Track"],
  ["discnumber", "Disc"],
  ["description", "Comment"],
  ["movementname", "Movement"],
  ["movement", "MovementNumber"],
]);

/** FLAC's PICTURE block (RFC 9639, section 8.8), which Ogg files carry in base 64. */
export function readPictureBlock(block: Buffer, findings: MetadataCollector): void {
  const after = (lengthOffset: number): number =>
    lengthOffset + 4 > block.length ? Infinity : lengthOffset + 4 + block.readUInt32BE(lengthOffset);
  const typeEnd = after(4);
  const dataLengthOffset = after(typeEnd) + 16;
  const dataEnd = after(dataLengthOffset);
  if (dataEnd > block.length) return;
  findings.addPicture(
    block.subarray(dataLengthOffset + 4, dataEnd),
    block.readUInt32BE(0),
    block.toString("latin1", 8, typeEnd),
  );
}

/** Takes the fields before any damage. */
export function readVorbisComments(block: Buffer, findings: MetadataCollector): void {
  let offset = block.length < 4 ? Infinity : 4 + block.readUInt32LE(0);
  if (offset + 4 > block.length) return;
  let remaining = Math.min(block.readUInt32LE(offset), MAX_FIELDS);
  for (offset += 4; remaining > 0 && offset + 4 <= block.length; remaining--) {
    const start = offset + 4;
    offset = start + block.readUInt32LE(offset);
    if (offset > block.length) return;
    const searchEnd = Math.min(offset, start + MAX_NAME_BYTES);
    let nameEnd = start;
    while (nameEnd < searchEnd && block[nameEnd] !== EQUALS_SIGN) nameEnd++;
    if (nameEnd === searchEnd || nameEnd === start) continue;

    const name = block.toString("latin1", start, nameEnd);
    const key = name.toLowerCase();
    if (key === "metadata_block_picture") {
      if (!findings.wantsPicture(Math.floor(((offset - nameEnd) * 3) / 4))) continue;
      readPictureBlock(Buffer.from(block.toString("latin1", nameEnd + 1, offset), "base64"), findings);
    } else if (offset - nameEnd <= MAX_TEXT_BYTES) {
      const value = tagText(block, nameEnd + 1, offset);
      findings.addComment(name, value);
      findings.addTag(aliases.get(key) ?? tagNamed(key), value);
    }
  }
}

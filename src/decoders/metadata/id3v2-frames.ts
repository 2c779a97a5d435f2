import { type ByteReader, hasMark } from "../byte-reader.js";
import { ID3_HEADER_BYTES, syncSafe } from "../containers/id3-header.js";
import { MAX_FIELDS, MAX_TAG_BLOCK_BYTES } from "./findings.js";

const UNSYNCHRONISED = 0x80;
const EXTENDED_HEADER = 0x40;

/** The frames' flags, which version 2.4 moved. */
const flagsOf = {
  3: { encrypted: 0x40, compressed: 0x80, grouped: 0x20, unsynchronised: 0, hasLength: 0x80 },
  4: { encrypted: 0x04, compressed: 0x08, grouped: 0x40, unsynchronised: 0x02, hasLength: 0x01 },
};

/** Version 2.2's names for the frames that are of use here. */
const longIds: Readonly<Record<string, string>> = Object.fromEntries(
  (
    "TP1:TPE1 TP2:TPE2 TP3:TPE3 TP4:TPE4 TSP:TSOP TSA:TSOA TS2:TSO2 TST:TSOT TT1:TIT1 TT2:TIT2 TAL:TALB TRK:TRCK " +
    "TPA:TPOS TYE:TYER TDA:TDAT TIM:TIME TOR:TORY TCO:TCON TCM:TCOM TPB:TPUB COM:COMM TSC:TSOC TXX:TXXX UFI:UFID PIC:PIC"
  )
    .split(" ")
    .map((pair) => pair.split(":") as [string, string]),
);

export interface Id3Tag {
  readonly version: number;
  readonly frames: readonly (readonly [id: string, content: Buffer])[];
}

type Read = (offset: number, length: number) => Buffer | Promise<Buffer>;

/** Takes out the zero that a writer put after each 0xFF. */
function resynchronised(bytes: Buffer): Buffer {
  let length = 0;
  let previous = 0;
  for (const byte of bytes) {
    if (byte !== 0 || previous !== 0xff) {
      bytes[length] = byte;
      length++;
    }
    previous = byte;
  }
  return bytes.subarray(0, length);
}

async function inflated(bytes: Buffer, mostBytes: number): Promise<Buffer> {
  try {
    return (await import("node:zlib")).inflateSync(bytes, { maxOutputLength: mostBytes });
  } catch {
    return Buffer.alloc(0);
  }
}

const isFrameOrPadding = (bytes: Buffer): boolean => /^([A-Z0-9]{4}|\0{0,4})$/.test(bytes.toString("latin1"));

/** Version 2.4 counts in seven bits a byte, but iTunes once wrote its sizes as 2.3 does. */
async function version4Size(header: Buffer, contentOffset: number, read: Read): Promise<number> {
  const size = syncSafe(header, 4);
  const plainSize = header.readUInt32BE(4);
  if (plainSize & 0x80808080) return plainSize;
  return size === plainSize || isFrameOrPadding(await read(contentOffset + size, 4)) ? size : plainSize;
}

/** The frames for which `wanted` holds, of the tag at `start`. Encrypted ones are left out. */
export async function readId3Frames(
  reader: ByteReader,
  start: number,
  wanted: (id: string, size: number) => boolean,
): Promise<Id3Tag | undefined> {
  const tagHeader = await reader.read(start, ID3_HEADER_BYTES);
  const [, , , version = 0, , tagFlags = 0] = tagHeader;
  if (!hasMark(tagHeader, "ID3") || version < 2 || version > 4) return undefined;
  const tagSize = syncSafe(tagHeader, 6);
  let read: Read = (offset, length) =>
    reader.read(start + ID3_HEADER_BYTES + offset, Math.min(length, tagSize - offset));
  if (tagFlags & UNSYNCHRONISED && version < 4) {
    const body = resynchronised(await read(0, MAX_TAG_BLOCK_BYTES));
    read = (offset, length) => body.subarray(offset, offset + length);
  }

  let offset = 0;
  if (tagFlags & EXTENDED_HEADER && version > 2) {
    const size = await read(0, 4);
    if (version === 4) offset = syncSafe(size, 0);
    else if (size.length >= 4) offset = size.readUInt32BE() + 4;
  }
  const frames: [string, Buffer][] = [];
  const headerBytes = version === 2 ? 6 : 10;
  const idBytes = version === 2 ? 3 : 4;
  const meanings = flagsOf[version === 4 ? 4 : 3];
  let budget = MAX_TAG_BLOCK_BYTES;
  for (let count = 0; count < MAX_FIELDS; count++) {
    const header = await read(offset, headerBytes);
    if (header.length < headerBytes || header[0] === 0) break;
    offset += headerBytes;
    const size = version === 4 ? await version4Size(header, offset, read) : header.readUIntBE(idBytes, idBytes);
    const writtenId = header.toString("latin1", 0, idBytes);
    const id = version === 2 ? longIds[writtenId] : writtenId;
    const flags = header[9] ?? 0;
    if (id && !(flags & meanings.encrypted) && wanted(id, size) && size <= budget) {
      budget -= size;
      const content = await read(offset, size);
      const unsynchronised = version === 4 && (flags & meanings.unsynchronised || tagFlags & UNSYNCHRONISED);
      const extraBytes = (flags & meanings.grouped ? 1 : 0) + (flags & meanings.hasLength ? 4 : 0);
      const stored = (unsynchronised ? resynchronised(content) : content).subarray(extraBytes);
      const plain = flags & meanings.compressed ? await inflated(stored, budget) : stored;
      if (plain !== stored) budget -= plain.length;
      if (wanted(id, plain.length)) frames.push([id, plain]);
    }
    offset += size;
  }
  return { version, frames };
}

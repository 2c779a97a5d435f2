import { type ByteReader, hasMark } from "../byte-reader.js";

const HEADER_BYTES = 27;
const MAX_SEGMENTS = 255;
const FULL_SEGMENT = 255;
const MAX_PAGE_BYTES = HEADER_BYTES + MAX_SEGMENTS * (1 + FULL_SEGMENT);
const BEGINS_STREAM = 2;

/** RFC 3533, section 6. */
export interface OggPage {
  readonly serial: number;
  readonly beginsStream: boolean;
  /** The samples up to the page's last whole packet; negative if no packet ends on it. */
  readonly granule: number;
  readonly segments: Uint8Array;
  readonly bodyStart: number;
  readonly end: number;
}

/** The page at `position` in the file, of which `bytes` are the first. */
function parsePage(bytes: Buffer, position: number): OggPage | undefined {
  const segmentCount = bytes[HEADER_BYTES - 1];
  if (!hasMark(bytes, "OggS\0") || segmentCount === undefined) return undefined;
  const segments = bytes.subarray(HEADER_BYTES, HEADER_BYTES + segmentCount);
  const bodyStart = position + HEADER_BYTES + segmentCount;
  return {
    serial: bytes.readUInt32LE(14),
    beginsStream: (bytes.readUInt8(5) & BEGINS_STREAM) !== 0,
    granule: Number(bytes.readBigInt64LE(6)),
    segments,
    bodyStart,
    end: segments.reduce((end, size) => end + size, bodyStart),
  };
}

export async function pageAt(reader: ByteReader, position: number): Promise<OggPage | undefined> {
  const header = await reader.view(position, HEADER_BYTES);
  return parsePage(await reader.read(position, HEADER_BYTES + (header[HEADER_BYTES - 1] ?? 0)), position);
}

/** The packets of the stream whose first page is at `start`. They end early at one that is longer than `maxBytes`. */
export async function* packetsOf(reader: ByteReader, start: number, maxBytes: number): AsyncGenerator<Buffer> {
  let page = await pageAt(reader, start);
  const serial = page?.serial;
  let pieces: Buffer[] = [];
  for (let packetStart = start; page && page.end - packetStart <= maxBytes; page = await pageAt(reader, page.end)) {
    if (page.serial !== serial) continue;
    const body = await reader.read(page.bodyStart, page.end - page.bodyStart);
    let from = 0;
    let to = 0;
    for (const size of page.segments) {
      to += size;
      if (size === FULL_SEGMENT) continue;
      yield Buffer.concat([...pieces, body.subarray(from, to)]);
      [pieces, from, packetStart] = [[], to, page.bodyStart + to];
    }
    if (from < to) pieces.push(body.subarray(from, to));
  }
}

/** The file's last page on which a packet ends. */
export async function lastPage(reader: ByteReader): Promise<OggPage | undefined> {
  const { size } = reader;
  if (size === undefined || !reader.seekable) return undefined;
  for (const searchedBytes of [MAX_PAGE_BYTES >> 2, 2 * MAX_PAGE_BYTES]) {
    const start = Math.max(0, size - searchedBytes);
    const tail = await reader.read(start, searchedBytes);
    for (let offset = tail.length; offset > 0 && (offset = tail.lastIndexOf("OggS\0", offset - 1)) >= 0;) {
      const page = parsePage(tail.subarray(offset), start + offset);
      if (page && page.granule >= 0 && page.end <= size) return page;
    }
  }
  return undefined;
}

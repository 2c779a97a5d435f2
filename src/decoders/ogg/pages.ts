import { type ByteReader, hasMark } from "../byte-reader.js";

const HEADER_BYTES = 27;
const FULL_SEGMENT = 255;
const MAX_PAGE_BYTES = HEADER_BYTES + 255 * (1 + FULL_SEGMENT);
const BEGINS_STREAM = 2;

/** RFC 3533, section 6. */
export interface OggPage {
  readonly serial: number;
  readonly beginsStream: boolean;
  /** The samples up to the page's last whole packet; 0 on a page of headers, and negative if no packet ends on it. */
  readonly granule: number;
  readonly bodyStart: number;
  readonly end: number;
}

/** The page at `position` in the file, of which `bytes` are the first. */
function parsePage(bytes: Uint8Array, position: number): OggPage | undefined {
  const segmentCount = bytes[HEADER_BYTES - 1];
  if (!hasMark(bytes, "OggS\0") || segmentCount === undefined) return undefined;
  const header = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  const bodyStart = position + HEADER_BYTES + segmentCount;
  return {
    serial: header.getUint32(14, true),
    beginsStream: (header.getUint8(5) & BEGINS_STREAM) !== 0,
    granule: Number(header.getBigInt64(6, true)),
    bodyStart,
    end: bytes.subarray(HEADER_BYTES, HEADER_BYTES + segmentCount).reduce((end, size) => end + size, bodyStart),
  };
}

export async function pageAt(reader: ByteReader, position: number): Promise<OggPage | undefined> {
  const segmentCount = (await reader.view(position, HEADER_BYTES))[HEADER_BYTES - 1] ?? 0;
  return parsePage(await reader.view(position, HEADER_BYTES + segmentCount), position);
}

/** The whole packets in a run of one stream's pages. */
export function* packetsIn(pages: Buffer): Generator<Buffer> {
  let pieces: Buffer[] = [];
  let start = 0;
  for (;;) {
    const page = parsePage(pages.subarray(start), start);
    if (!page) return;
    let from = page.bodyStart;
    let to = page.bodyStart;
    for (const size of pages.subarray(start + HEADER_BYTES, page.bodyStart)) {
      to += size;
      if (size === FULL_SEGMENT) continue;
      yield Buffer.concat([...pieces, pages.subarray(from, to)]);
      pieces = [];
      from = to;
    }
    pieces.push(pages.subarray(from, to));
    start = page.end;
  }
}

/** The file's last page on which a packet ends. */
export async function lastPage(reader: ByteReader): Promise<OggPage | undefined> {
  const { size } = reader;
  if (size === undefined || !reader.seekable) return undefined;
  for (const searchedBytes of [MAX_PAGE_BYTES >> 2, 2 * MAX_PAGE_BYTES]) {
    const start = Math.max(0, size - searchedBytes);
    const tail = await reader.read(start, searchedBytes);
    let offset = tail.length;
    while (offset > 0) {
      offset = tail.lastIndexOf("OggS\0", offset - 1);
      if (offset < 0) break;
      const page = parsePage(tail.subarray(offset), start + offset);
      if (page && page.granule >= 0 && page.end <= size) return page;
    }
  }
  return undefined;
}

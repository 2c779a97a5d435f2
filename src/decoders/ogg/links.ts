import { NO_BYTES } from "../../base/bytes.js";
import type { Lender } from "../../native/decoder-thread.js";
import { type ByteReader, hasMark } from "../byte-reader.js";
import { type OggHead, readOggHead } from "./head.js";
import { lastPage, pageAt } from "./pages.js";

/** One of the streams that follow each other in an Ogg file. */
export interface OggLink {
  readonly start: number;
  readonly end: number;
  /** Without Opus's pre-skip. */
  readonly seconds: number;
  /** Whether the file ends within the page after it. */
  readonly isTruncated: boolean;
}

const MAX_LINKS = 4096;
/** A stream's first page: its mark, version, flags, and a count of zero. */
const LINK_MARK = Buffer.from("OggS\0\x02\0\0\0\0\0\0\0\0", "latin1");

const secondsOf = ({ rate, firstGranule, preSkip = 0 }: OggHead, lastGranule: number): number =>
  Math.max(0, lastGranule - firstGranule - preSkip) / rate;

/** Undefined for a source that cannot seek. Only a chained file is read through. */
export async function findLinks(reader: ByteReader, start: number, first: OggHead): Promise<OggLink[] | undefined> {
  const last = await lastPage(reader);
  if (!last) return undefined;
  const isTruncated = hasMark(await reader.read(last.end, 4), "OggS");
  if (last.serial === first.serial)
    return [{ start, end: last.end, seconds: secondsOf(first, last.granule), isTruncated }];

  const links: OggLink[] = [];
  for (
    let head: OggHead | undefined = first;
    head && links.length < MAX_LINKS;
    head = await readOggHead(reader, start)
  ) {
    let end = head.end;
    let granule = 0;
    for (;;) {
      const page = await pageAt(reader, end);
      if (!page || page.beginsStream || page.end > last.end) break;
      granule = Math.max(granule, page.granule);
      end = page.end;
    }
    links.push({ start, end, seconds: secondsOf(head, granule), isTruncated: isTruncated && end === last.end });
    start = end;
  }
  return links;
}

/** The source up to a known end. */
export function endingAt(reader: ByteReader, end: number): Lender {
  const cut = (bytes: Uint8Array, position: number): Uint8Array => bytes.subarray(0, Math.max(0, end - position));
  return {
    size: end,
    seekable: true,
    atHand: (position) => cut(reader.atHand(position), position),
    view: async (position) => cut(await reader.view(position), position),
  };
}

/** How many of the last bytes could be the start of the mark. */
function undecidedBytes(bytes: Buffer): number {
  let count = LINK_MARK.length - 1;
  while (count > 0 && !bytes.subarray(-count).equals(LINK_MARK.subarray(0, count))) count--;
  return count;
}

/** A live source up to its next link. Searching the bytes finds it even after a page that a reconnection cut short. */
export class UntilNextLink implements Lender {
  readonly size = undefined;
  readonly seekable = false;
  private nextLinkStart: number | undefined;

  /** `searchedTo` begins as the end of the link's head. */
  constructor(
    private readonly reader: ByteReader,
    private searchedTo: number,
  ) {}

  /** Undefined if the source ends first. libFLAC 1.5 stops at a link's last page, so the search may have to go on. */
  async findNextLink(): Promise<number | undefined> {
    for (let position = this.searchedTo; this.nextLinkStart === undefined;) {
      const { length } = await this.view(position);
      if (length === 0) break;
      position += length;
    }
    return this.nextLinkStart;
  }

  atHand(position: number): Uint8Array {
    const bytes = this.reader.atHand(position);
    return bytes.length < LINK_MARK.length ? NO_BYTES : this.cut(bytes, position);
  }

  async view(position: number): Promise<Uint8Array> {
    const bytes = await this.reader.view(position, LINK_MARK.length);
    return bytes.length < LINK_MARK.length ? bytes : this.cut(bytes, position);
  }

  private cut(view: Uint8Array, position: number): Uint8Array {
    const bytes = Buffer.from(view.buffer, view.byteOffset, view.length);
    const found = bytes.indexOf(LINK_MARK);
    if (found >= 0) this.nextLinkStart = position + found;
    const length = found >= 0 ? found : bytes.length - undecidedBytes(bytes);
    this.searchedTo = position + length;
    return bytes.subarray(0, length);
  }
}

import { type ByteReader, hasMark } from "../byte-reader.js";
import { parseStreamInfo, STREAM_INFO_BYTES, type StreamInfo } from "../containers/flac.js";
import { checkedFormat } from "../containers/layout.js";
import { MAX_TAG_BLOCK_BYTES } from "../metadata/findings.js";
import { packetsIn, pageAt } from "./pages.js";

const OPUS_RATE = 48_000;
const STREAM_INFO_OFFSET = 17;
const MAX_HEAD_PAGES = 8192;
/** No page holds more. A first page that counts past it was cut from a longer stream. */
const MAX_PAGE_SECONDS = 31;

interface CodecHeader {
  readonly codec: "vorbis" | "opus" | "flac";
  readonly rate: number;
  readonly channels: number;
  /** The samples that an Opus decoder drops at the start. */
  readonly preSkip?: number;
  readonly streamInfo?: StreamInfo;
}

/** What comes before the sound of one stream in a chain. */
export interface OggHead extends CodecHeader {
  readonly serial: number;
  readonly pages: Buffer;
  readonly comments: Buffer;
  readonly end: number;
  /** What the stream's count of samples starts at. */
  readonly firstGranule: number;
}

const commentOffsets = { vorbis: 7, opus: 8, flac: 4 };

function identityOf(packet: Buffer): CodecHeader | undefined {
  if (hasMark(packet, "\x7fFLAC") && packet.length >= STREAM_INFO_OFFSET + STREAM_INFO_BYTES) {
    const streamInfo = parseStreamInfo(packet.subarray(STREAM_INFO_OFFSET));
    return { codec: "flac", ...streamInfo.format, streamInfo };
  }
  if (packet.length < 16) return undefined;
  if (hasMark(packet, "OpusHead")) {
    return { codec: "opus", rate: OPUS_RATE, channels: packet.readUInt8(9), preSkip: packet.readUInt16LE(10) };
  }
  if (!hasMark(packet, "\x01vorbis")) return undefined;
  return { codec: "vorbis", rate: packet.readUInt32LE(12), channels: packet.readUInt8(11) };
}

/** Undefined for another codec, and where several streams run side by side. It only ever reads forwards. */
export async function readOggHead(reader: ByteReader, start: number): Promise<OggHead | undefined> {
  const first = await pageAt(reader, start);
  const pieces: Buffer[] = [];
  let page = first;
  let end = start;
  while (page && page.granule <= 0 && page.end - start <= MAX_TAG_BLOCK_BYTES && pieces.length < MAX_HEAD_PAGES) {
    if (page.serial !== first?.serial) return undefined;
    pieces.push(await reader.read(end, page.end - end));
    end = page.end;
    page = await pageAt(reader, end);
  }
  const pages = Buffer.concat(pieces);
  const [identityPacket, commentPacket = Buffer.alloc(0)] = packetsIn(pages);
  const identity = identityPacket && identityOf(identityPacket);
  if (!first || !identity) return undefined;
  checkedFormat({ ...identity, sample: "f" });
  const firstGranule = page && page.granule > MAX_PAGE_SECONDS * identity.rate ? page.granule : 0;
  const comments = commentPacket.subarray(commentOffsets[identity.codec]);
  return { ...identity, serial: first.serial, pages, comments, end, firstGranule };
}

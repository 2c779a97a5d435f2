import { type ByteReader, hasMark } from "../byte-reader.js";
import { STREAM_INFO_BYTES, parseStreamInfo } from "../containers/flac.js";
import { checkedFormat } from "../containers/layout.js";
import { lastPage, packetsOf, pageAt } from "../containers/ogg.js";
import type { SongFile } from "../identify.js";
import { type Findings, MAX_TAG_BLOCK_BYTES } from "./findings.js";
import { noteStreamInfo } from "./flac.js";
import { readVorbisComments } from "./vorbis-comments.js";

const OPUS_RATE = 48_000;
const STREAM_INFO_OFFSET = 17;

/** Notes the format, and gives the rate and where the comments begin in the second packet. */
function readIdentity(packet: Buffer, findings: Findings): { rate: number; commentOffset: number } | undefined {
  if (hasMark(packet, "\x7fFLAC") && packet.length >= STREAM_INFO_OFFSET + STREAM_INFO_BYTES) {
    const info = parseStreamInfo(packet.subarray(STREAM_INFO_OFFSET));
    noteStreamInfo(info, findings);
    return { rate: info.format.rate, commentOffset: 4 };
  }
  const isOpus = hasMark(packet, "OpusHead");
  if (packet.length < 16 || !(isOpus || hasMark(packet, "\x01vorbis"))) return undefined;
  const { rate, sample, channels } = checkedFormat(
    isOpus
      ? { rate: OPUS_RATE, sample: "16", channels: packet.readUInt8(9) }
      : { rate: packet.readUInt32LE(12), sample: "f", channels: packet.readUInt8(11) },
  );
  findings.format = `${rate}:${sample}:${channels}`;
  return { rate, commentOffset: isOpus ? 8 : 7 };
}

/** Reads the headers of the stream that begins at `start`. Gives its rate, or undefined for another codec. */
export async function readOggHeaders(
  reader: ByteReader,
  start: number,
  findings: Findings,
): Promise<number | undefined> {
  let identity: ReturnType<typeof readIdentity>;
  for await (const packet of packetsOf(reader, start, MAX_TAG_BLOCK_BYTES)) {
    if (identity) {
      readVorbisComments(packet.subarray(identity.commentOffset), findings);
      break;
    }
    identity = readIdentity(packet, findings);
    if (!identity) break;
  }
  return identity?.rate;
}

/** The samples of a chained file, which only its pages tell. */
async function chainedSamples({ reader, start }: SongFile): Promise<number> {
  let earlierLinks = 0;
  let granule = 0;
  for (let page = await pageAt(reader, start); page; page = await pageAt(reader, page.end)) {
    if (page.beginsStream) [earlierLinks, granule] = [earlierLinks + granule, 0];
    if (page.granule >= 0) granule = page.granule;
  }
  return earlierLinks + granule;
}

/** False for a codec other than Vorbis, Opus and FLAC. */
export async function readOgg(file: SongFile, findings: Findings): Promise<boolean> {
  const first = await pageAt(file.reader, file.start);
  const rate = await readOggHeaders(file.reader, file.start, findings);
  if (!rate) return false;
  const last = findings.purpose === "song" ? await lastPage(file.reader) : undefined;
  if (last) findings.setDuration(last.serial === first?.serial ? last.granule : await chainedSamples(file), rate);
  return true;
}

import { DecoderThread, type Lender } from "../native/decoder-thread.js";
import { flacAddon } from "../native/flac.js";
import { spliced } from "./byte-reader.js";
import {
  LAST_BLOCK,
  STREAM_INFO_BYTES,
  type StreamInfo,
  flacBlockTypes,
  flacBlocks,
  parseStreamInfo,
} from "./containers/flac.js";
import { cannotSeek, DAMAGE, type Decoder } from "./decoder.js";
import type { SongFile } from "./identify.js";
import { loudnessTagsOf } from "./loudness.js";

const SEEK_POINT_BYTES = 18;
const MAX_SEEK_TABLE_BYTES = 65_536 * SEEK_POINT_BYTES;

function blockHeader(type: number, size: number): Buffer {
  return Buffer.from([type, size >> 16, (size >> 8) & 0xff, size & 0xff]);
}

/** libFLAC would read through every block, covers too. It is given the two that it needs, and then the sound. */
export async function openFlac(file: SongFile): Promise<Decoder> {
  const { reader } = file;
  let streamInfo: Buffer = Buffer.alloc(0);
  let seekTable = streamInfo;
  let soundStart = 0;
  for await (const { type, start, size } of flacBlocks(file)) {
    if (type === flacBlockTypes.streamInfo) streamInfo = await reader.readExactly(start, STREAM_INFO_BYTES);
    if (type === flacBlockTypes.seekTable && size <= MAX_SEEK_TABLE_BYTES) {
      seekTable = await reader.readExactly(start, size - (size % SEEK_POINT_BYTES));
    }
    soundStart = start + size;
  }
  const header = Buffer.concat([
    Buffer.from("fLaC"),
    blockHeader(flacBlockTypes.streamInfo | (seekTable.length > 0 ? 0 : LAST_BLOCK), STREAM_INFO_BYTES),
    streamInfo,
    ...(seekTable.length > 0 ? [blockHeader(flacBlockTypes.seekTable | LAST_BLOCK, seekTable.length), seekTable] : []),
  ]);
  return flacDecoder(file, parseStreamInfo(streamInfo), spliced(header, reader, soundStart));
}

/** `lender` holds a FLAC stream, by itself or (if that is the file's kind) in Ogg. */
export function flacDecoder(file: SongFile, { format, bits, frames, md5 }: StreamInfo, lender: Lender): Decoder {
  const addon = flacAddon();
  const options = {
    rate: format.rate,
    channels: format.channels,
    bits,
    totalFrames: frames ?? 0,
    inOgg: file.kind === "ogg",
  };
  const thread = new DecoderThread(addon, options, lender);
  let framesRead = 0;
  let isDamaged = false;
  return {
    name: "flac",
    format,
    totalFrames: frames,
    original: { bits, md5 },
    get bitrateKbps() {
      const [bytes, span] = lender.size && frames ? [lender.size, frames] : [thread.position, framesRead];
      return span && Math.round((bytes * 8 * format.rate) / span / 1000);
    },
    losses: () => (isDamaged ? [DAMAGE] : []),
    loudnessTags: () => loudnessTagsOf(file),
    async read(into) {
      const count = await thread.run(addon.read, 0, into);
      framesRead += count;
      isDamaged ||= addon.damage(thread.handle) > 0;
      return count;
    },
    async seek(frame) {
      if (!lender.seekable) throw cannotSeek();
      await thread.run(addon.seek, frame);
      framesRead = frame;
    },
    close: () => thread.close(),
  };
}

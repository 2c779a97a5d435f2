import type { AudioFormat } from "../../audio/format.js";
import { NO_BYTES } from "../../base/bytes.js";
import { type Packing, pcm, sampleCodes } from "../../native/pcm.js";
import type { Encoder } from "./encoder.js";

const WAV_HEADER_BYTES = 44;
/** What a stream says of its length; readers then go on to its end. */
const UNKNOWN_SIZE = 0xffff_ffff;
const THREE_BYTES: Packing = { sample: sampleCodes[24], channels: 1, wordBytes: 3, bigEndian: false, dopShift: -1 };

export function rawEncoder(): Encoder {
  return { header: NO_BYTES, encode: (frames) => Buffer.from(frames), finish: () => NO_BYTES };
}

export function wavHeader({ rate, sample, channels }: AudioFormat, dataBytes = UNKNOWN_SIZE): Buffer {
  const blockBytes = (channels * Number(sample)) / 8;
  const header = Buffer.alloc(WAV_HEADER_BYTES);
  header.write("RIFF....WAVEfmt ", "latin1");
  header.writeUInt32LE(Math.min(dataBytes + WAV_HEADER_BYTES - 8, UNKNOWN_SIZE), 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(rate, 24);
  header.writeUInt32LE(rate * blockBytes, 28);
  header.writeUInt16LE(blockBytes, 32);
  header.writeUInt16LE(Number(sample), 34);
  header.write("data", 36, "latin1");
  header.writeUInt32LE(Math.min(dataBytes, UNKNOWN_SIZE), 40);
  return header;
}

export function wavEncoder(format: AudioFormat): Encoder {
  let dataBytes = 0;
  return {
    header: wavHeader(format),
    encode(frames) {
      const data = format.sample === "24" ? inThreeBytes(frames) : Buffer.from(frames);
      dataBytes += data.length;
      return data;
    },
    finish: () => NO_BYTES,
    finalHeader: () => wavHeader(format, dataBytes),
  };
}

function inThreeBytes(frames: Uint8Array): Uint8Array {
  const packed = Buffer.allocUnsafe((frames.length / 4) * 3);
  pcm().pack(THREE_BYTES, packed, frames, 0);
  return packed;
}

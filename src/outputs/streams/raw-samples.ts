import type { Writable } from "node:stream";
import { type AudioFormat, frameBytes } from "../../audio/format.js";

const MAX_BACKLOG_SECONDS = 2;

/** Passes frames on, or drops them whole while the reader is too far behind. */
export function writeOrDrop(reader: Writable, frames: Uint8Array, format: AudioFormat): void {
  const isBehind = reader.writableLength > MAX_BACKLOG_SECONDS * format.rate * frameBytes(format);
  if (reader.writable && !isBehind) reader.write(Buffer.from(frames));
}

import type { Writable } from "node:stream";
import { type AudioFormat, type Conversion, frameBytes } from "../../audio/format.js";
import { monotonicMs } from "../../base/timeout.js";

const MAX_BACKLOG_SECONDS = 2;
/** A slow reader loses sound in bursts. This spans the time between two. */
const LOSS_SHOWN_MS = 5000;

/** Passes frames on, or drops them whole while there is no reader or it is too far behind. */
export class RawWriter {
  #hasReader = true;
  #droppedAtMs = -Infinity;

  get losses(): Conversion[] {
    if (!this.#hasReader) return [{ change: "discard the sound", reason: "nothing reads it" }];
    return monotonicMs() - this.#droppedAtMs < LOSS_SHOWN_MS
      ? [{ change: "leave sound out", reason: "its reader is slow" }]
      : [];
  }

  write(reader: Writable | null | undefined, frames: Uint8Array, format: AudioFormat): void {
    this.#hasReader = reader?.writable ?? false;
    if (!reader?.writable) return;
    const isBehind = reader.writableLength > MAX_BACKLOG_SECONDS * format.rate * frameBytes(format);
    if (isBehind) this.#droppedAtMs = monotonicMs();
    else reader.write(Buffer.from(frames));
  }
}

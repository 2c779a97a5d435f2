import { NO_BYTES } from "../base/bytes.js";
import type { AudioFormat } from "./format.js";

/** One step that changes samples. A buffer that it returns is its own, and valid until the next call. */
export interface Stage {
  /** What it does, for the log and the signal path: "resample 44100 to 96000 Hz (soxr, high)". */
  readonly description: string;
  readonly output: AudioFormat;
  /** Takes any number of whole frames. */
  process(input: Uint8Array): Uint8Array;
  /** Gives what it still holds at the end of the stream, and is then as new. */
  flush(): Uint8Array;
  /** Forgets what it holds, after a seek. */
  reset(): void;
  close(): void;
}

export function runStages(stages: readonly Stage[], input: Uint8Array): Uint8Array {
  return stages.reduce((frames, stage) => (frames.length > 0 ? stage.process(frames) : frames), input);
}

/** All that the stages still hold at the end of a stream. */
export function flushStages(stages: readonly Stage[]): Uint8Array {
  let tail: Uint8Array = NO_BYTES;
  for (const stage of stages) tail = Buffer.concat([Buffer.from(runStages([stage], tail)), stage.flush()]);
  return tail;
}

import { NO_BYTES } from "../../base/bytes.js";
import { type AudioFormat, frameBytes } from "../format.js";
import { flushStages, runStages, type Stage } from "../stage.js";

/** A stage's buffer, which grows to the largest chunk and is then reused. */
export class ScratchBuffer {
  private bytes = NO_BYTES;

  /** The first `length` bytes, with what was in them. */
  take(length: number): Uint8Array {
    if (length > this.bytes.length) {
      const grown = new Uint8Array(length + (length >> 3));
      grown.set(this.bytes);
      this.bytes = grown;
    }
    return this.bytes.subarray(0, length);
  }
}

/** A stage that gives a frame for each frame, and holds none back. `inPlace` lets it write over its input. */
export function frameForFrame(
  description: string,
  input: AudioFormat,
  output: AudioFormat,
  convert: (input: Uint8Array, into: Uint8Array) => void,
  { inPlace = false } = {},
): Stage {
  const room = new ScratchBuffer();
  return {
    ...unchanged(description, output),
    process(bytes) {
      const length = (bytes.length / frameBytes(input)) * frameBytes(output);
      const into = inPlace && length <= bytes.length ? bytes.subarray(0, length) : room.take(length);
      convert(bytes, into);
      return into;
    },
  };
}

export function unchanged(description: string, output: AudioFormat): Stage {
  return { description, output, process: (input) => input, flush: () => NO_BYTES, reset() {}, close() {} };
}

/** Several stages as one. */
export function inSeries(description: string, output: AudioFormat, stages: readonly Stage[]): Stage {
  return {
    description,
    output,
    process: (input) => runStages(stages, input),
    flush: () => flushStages(stages),
    reset: () => stages.forEach((stage) => stage.reset()),
    close: () => stages.forEach((stage) => stage.close()),
  };
}

import { NO_FRAMES } from "./format.js";
import type { Stage } from "./stage.js";

export function runStages(stages: readonly Stage[], input: Uint8Array): Uint8Array {
  return stages.reduce((frames, stage) => (frames.length > 0 ? stage.process(frames) : frames), input);
}

/** All that the stages still hold at the end of a stream. */
export function flushStages(stages: readonly Stage[]): Uint8Array {
  let tail: Uint8Array = NO_FRAMES;
  for (const stage of stages) tail = Buffer.concat([Buffer.from(runStages([stage], tail)), stage.flush()]);
  return tail;
}

import { NO_BYTES } from "../../base/bytes.js";
import { messageOf } from "../../base/errors.js";
import { avfilterAddon, type Graph } from "../../native/avfilter.js";
import { type AudioFormat, MAX_CHANNELS } from "../format.js";
import type { Stage } from "../stage.js";
import { bitsOf } from "./sample-format.js";
import { ScratchBuffer } from "./stage-parts.js";

/** Ends a graph that makes sound of its own without end. */
const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;

/** Takes any PCM but 24 bits. A graph cannot be rewound, so it is built anew after each end and seek. */
export function filterGraphStage(description: string, input: AudioFormat): Stage {
  const addon = avfilterAddon();
  const room = new ScratchBuffer();
  const failure = (cause: unknown): Error => new Error(`filter graph "${description}": ${messageOf(cause)}`, { cause });
  let graph: Graph | undefined;

  function open(): Graph {
    try {
      graph ??= addon.create(description, input.rate, bitsOf(input.sample), input.channels);
      return graph;
    } catch (error) {
      throw failure(error);
    }
  }
  function close(): void {
    if (graph) addon.close(graph.handle);
    graph = undefined;
  }
  function run(bytes: Uint8Array): Uint8Array {
    const { handle } = open();
    addon.give(handle, bytes);
    let length = 0;
    for (let size = addon.next(handle); size >= 0; size = addon.next(handle)) {
      if (length > MAX_OUTPUT_BYTES) throw failure("its output does not end");
      addon.copy(handle, room.take(length + size), length);
      length += size;
    }
    return room.take(length);
  }

  const { rate, sample, channels } = open();
  if (channels > MAX_CHANNELS) {
    close();
    throw failure(`it gives ${channels} channels, and the limit is ${MAX_CHANNELS}`);
  }
  return {
    description: `FFmpeg filter graph "${description}"`,
    output: { rate, sample, channels },
    process: (bytes) => (bytes.length > 0 ? run(bytes) : NO_BYTES),
    flush() {
      const rest = graph ? run(NO_BYTES) : NO_BYTES;
      close();
      return rest;
    },
    reset: close,
    close,
  };
}

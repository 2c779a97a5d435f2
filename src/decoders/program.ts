// Decoding by one of the programs that native/sound-program.h describes.
import { ChildOutput } from "../base/child-output.js";
import { decodeText } from "../base/text.js";
import { within } from "../base/timeout.js";
import { type ProgramName, programPath } from "../native/programs.js";
import type { TagPair } from "../song/tags.js";
import type { Decoder } from "./decoder.js";

const FRAME_BYTES = 4;
const MOST_LINES_BYTES = 256 * 1024;
/** Long enough for a CD to spin up. */
const OPENING_MS = 30_000;

export interface SoundJob {
  readonly program: ProgramName;
  readonly tune: number;
  readonly options: readonly (string | number)[];
  readonly file?: Uint8Array;
}

export interface Description {
  readonly lines: readonly TagPair[];
  readonly rate: number;
  /** Undefined for a tune without an end. */
  readonly frames: number | undefined;
  readonly tunes: number;
}

function launch({ program, tune, options, file }: SoundJob, firstFrame: number): ChildOutput {
  const output = new ChildOutput(programPath(program), [tune, firstFrame, ...options]);
  output.child.stdin?.end(file);
  return output;
}

async function descriptionIn(output: ChildOutput): Promise<Description> {
  let bytes = Buffer.alloc(0);
  try {
    while (!bytes.includes("\n\n")) {
      const more = await within(OPENING_MS, output.take(), "it takes too long to open");
      if (more.length === 0 || bytes.length > MOST_LINES_BYTES) throw new Error("no sound found");
      bytes = Buffer.concat([bytes, more]);
    }
  } catch (error) {
    output.close();
    throw error;
  }
  const end = bytes.indexOf("\n\n");
  output.putBack(bytes.subarray(end + 2));
  const lines = Array.from(
    decodeText(bytes.subarray(0, end)).matchAll(/^(\w+): (.*)$/gm),
    ([, name = "", value = ""]): TagPair => [name, value],
  );
  const { rate, frames, tunes } = Object.fromEntries(lines);
  return { lines, rate: Number(rate), frames: Number(frames) || undefined, tunes: Number(tunes) };
}

export function describe(job: SoundJob): Promise<Description> {
  const output = launch(job, -1);
  return descriptionIn(output).finally(() => output.close());
}

export async function openProgram(job: SoundJob, name: string = job.program): Promise<Decoder> {
  let output = launch(job, 0);
  const { rate, frames } = await descriptionIn(output);
  return {
    name,
    format: { rate, sample: "16", channels: 2 },
    totalFrames: frames,
    bitrateKbps: job.file ? 0 : 1411,
    loudnessTags: () => Promise.resolve(new Map()),
    async read(into) {
      let bytes = await output.take(into.length - (into.length % FRAME_BYTES));
      while (bytes.length % FRAME_BYTES > 0) {
        const restOfFrame = await output.take(FRAME_BYTES - (bytes.length % FRAME_BYTES));
        if (restOfFrame.length === 0) break;
        bytes = Buffer.concat([bytes, restOfFrame]);
      }
      into.set(bytes);
      return Math.floor(bytes.length / FRAME_BYTES);
    },
    async seek(frame) {
      output.close();
      output = launch(job, frame);
      await descriptionIn(output);
    },
    close: () => output.close(),
  };
}

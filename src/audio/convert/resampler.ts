import { NO_BYTES } from "../../base/bytes.js";
import { soxrAddon, type SoxrHandle } from "../../native/soxr.js";
import { type AudioFormat, frameBytes } from "../format.js";
import type { Stage } from "../stage.js";
import { bitsOf } from "./sample-format.js";
import type { ResamplerSettings } from "./settings.js";
import { ScratchBuffer } from "./stage-parts.js";

/** Takes any PCM, and gives floating point. */
export function resamplerStage(input: AudioFormat, rate: number, settings: ResamplerSettings): Stage {
  const addon = soxrAddon();
  const { channels } = input;
  const output: AudioFormat = { rate, sample: "f", channels };
  const gain = 10 ** (-settings.attenuationDb / 20);
  const stream = { fromRate: input.rate, toRate: rate, channels, bits: bitsOf(input.sample), gain };
  const create = (): SoxrHandle => addon.create({ ...stream, threads: settings.threads }, settings.quality);
  const room = new ScratchBuffer();
  let handle: SoxrHandle | undefined = create();

  function run(bytes: Uint8Array): Uint8Array {
    handle ??= create();
    const frames = Math.ceil((bytes.length / frameBytes(input)) * (rate / input.rate) + addon.delay(handle)) + 1;
    const into = room.take(frames * frameBytes(output));
    return into.subarray(0, addon.process(handle, into, bytes) * frameBytes(output));
  }
  function close(): void {
    if (handle) addon.close(handle);
    handle = undefined;
  }
  return {
    description: `resample ${input.rate} to ${rate} Hz (soxr, ${settings.qualityName})`,
    output,
    process: (bytes) => (bytes.length > 0 ? run(bytes) : NO_BYTES),
    flush() {
      const rest = handle ? run(NO_BYTES) : NO_BYTES;
      close();
      return rest;
    },
    reset: close,
    close,
  };
}

import { openConversion } from "../../audio/convert/conversion.js";
import { defaultResampler } from "../../audio/convert/settings.js";
import { type AudioFormat, formatToString, frameBytes } from "../../audio/format.js";
import { flushStages, runStages } from "../../audio/stage.js";
import { NO_BYTES } from "../../base/bytes.js";
import type { Decoder } from "../decoder.js";

const CHUNK_FRAMES = 4096;

export type FrameSource = Pick<Decoder, "format" | "bitrateKbps" | "read" | "seek" | "close" | "losses">;

/** The sound of `decoder` in another format. Takes the decoder over, and closes it on failure. */
export async function converted(decoder: FrameSource, format: AudioFormat): Promise<FrameSource> {
  const stages = await openConversion(decoder.format, format, { resampler: defaultResampler }).catch(
    (error: unknown) => {
      decoder.close();
      throw error;
    },
  );
  const chunk = new Uint8Array(CHUNK_FRAMES * frameBytes(decoder.format));
  let held: Uint8Array = NO_BYTES;
  let ended = false;
  return {
    format,
    bitrateKbps: decoder.bitrateKbps,
    losses: () => [
      ...(decoder.losses?.() ?? []),
      {
        change: `convert ${formatToString(decoder.format)} to ${formatToString(format)}`,
        reason: "the stream began in that format",
      },
    ],
    async read(into) {
      while (held.length === 0 && !ended) {
        const count = await decoder.read(chunk);
        ended = count === 0;
        held = ended ? flushStages(stages) : runStages(stages, chunk.subarray(0, count * frameBytes(decoder.format)));
      }
      const count = Math.floor(Math.min(held.length, into.length) / frameBytes(format));
      into.set(held.subarray(0, count * frameBytes(format)));
      held = held.subarray(count * frameBytes(format));
      return count;
    },
    seek(frame) {
      for (const stage of stages) stage.reset();
      held = NO_BYTES;
      ended = false;
      return decoder.seek(Math.round((frame * decoder.format.rate) / format.rate));
    },
    close() {
      decoder.close();
      for (const stage of stages) stage.close();
    },
  };
}

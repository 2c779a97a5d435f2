import { openConversion } from "../audio/convert/conversion.js";
import { defaultResampler } from "../audio/convert/settings.js";
import { type AudioFormat, frameBytes } from "../audio/format.js";
import { runStages } from "../audio/stage.js";
import { chromaprintAddon } from "../native/chromaprint.js";
import type { Source } from "../storage/source.js";
import type { Decoder } from "./decoder.js";
import { openDecoder } from "./open.js";

/** AcoustID's database holds this much of each song. */
const FINGERPRINT_SECONDS = 120;
/** Chromaprint runs on the main thread, so it is fed in pieces that hold nothing up. */
const CHUNK_FRAMES = 8192;
const DSD_AS_PCM_RATE = 44_100;

async function fingerprintOf(decoder: Decoder, signal?: AbortSignal): Promise<string> {
  const { rate, sample, channels } = decoder.format;
  const fed: AudioFormat = { rate: sample === "dsd" ? DSD_AS_PCM_RATE : rate, sample: "16", channels };
  const stages = await openConversion(decoder.format, fed, { resampler: defaultResampler });
  const addon = chromaprintAddon();
  const fingerprinter = addon.start(fed.rate, channels);
  const chunk = new Uint8Array(CHUNK_FRAMES * frameBytes(decoder.format));
  try {
    for (let wanted = FINGERPRINT_SECONDS * rate, count; wanted > 0; wanted -= count) {
      await new Promise(setImmediate);
      signal?.throwIfAborted();
      count = Math.min(await decoder.read(chunk), wanted);
      if (count === 0) break;
      addon.feed(fingerprinter, runStages(stages, chunk.subarray(0, count * frameBytes(decoder.format))));
    }
    return addon.finish(fingerprinter);
  } finally {
    for (const stage of stages) stage.close();
  }
}

/** The song's AcoustID fingerprint, in Chromaprint's compressed text form. */
export async function readFingerprint(source: Source, signal?: AbortSignal): Promise<string> {
  const decoder = await openDecoder(source);
  return fingerprintOf(decoder, signal).finally(() => decoder.close());
}

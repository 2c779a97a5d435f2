import { convertAddon } from "../../native/convert.js";
import { type AudioFormat, DSD_SILENCE, frameBytes } from "../format.js";
import type { Stage } from "../stage.js";
import { ScratchBuffer } from "./stage-parts.js";

const LOWEST_RATE = 352_800;

/**
 * A Kaiser-windowed sinc, twelve output frames long. At 352.8 kHz it is flat to 25 kHz, and what would fold back into
 * that band is 130 dB down. The resampler takes away the noise above it, if the rate is to be lower.
 */
const FILTER_FRAMES = 12;
const CUTOFF = 0.43;
const KAISER_BETA = 13.4;

function besselI0(x: number): number {
  let sum = 1;
  let term = 1;
  for (let k = 1; term > 1e-12 * sum; k++) {
    term *= (x / 2 / k) ** 2;
    sum += term;
  }
  return sum;
}

function filterTables(step: number): Float32Array {
  const tapCount = FILTER_FRAMES * step * 8;
  const taps = Array.from({ length: tapCount }, (_, index) => {
    const offset = index - (tapCount - 1) / 2;
    const window = besselI0(KAISER_BETA * Math.sqrt(1 - ((2 * offset) / tapCount) ** 2));
    return (window * Math.sin((2 * Math.PI * CUTOFF * offset) / (step * 8))) / offset;
  });
  const gain = taps.reduce((sum, tap) => sum + tap);
  return Float32Array.from({ length: (tapCount / 8) * 256 }, (_, entry) => {
    const ofByte = taps.slice((entry >> 8) * 8, (entry >> 8) * 8 + 8);
    return ofByte.reduce((sum, tap, bit) => sum + (entry & (0x80 >> bit) ? tap : -tap), 0) / gain;
  });
}

/** Gives floating point at the lowest rate that is at least 352.8 kHz and `wantedRate`, or else at the DSD's own. */
export function dsdToPcmStage(input: AudioFormat, wantedRate = LOWEST_RATE): Stage {
  const addon = convertAddon();
  const { channels } = input;
  let step = 1;
  while (input.rate / (2 * step) >= Math.max(wantedRate, LOWEST_RATE) && input.rate % (2 * step) === 0) step *= 2;
  const output: AudioFormat = { rate: input.rate / step, sample: "f", channels };
  const tables = filterTables(step);
  const overlapFrames = (FILTER_FRAMES - 1) * step;
  const held = new ScratchBuffer();
  const room = new ScratchBuffer();
  let heldBytes = 0;

  // Half the overlap before the sound and half after it keep the output as long as the input, and in time with it.
  const leadFrames = overlapFrames >> 1;
  const silence = (frames: number): Uint8Array => new Uint8Array(frames * channels).fill(DSD_SILENCE);
  function process(bytes: Uint8Array): Uint8Array {
    const all = held.take(heldBytes + bytes.length);
    all.set(bytes, heldBytes);
    const frames = Math.max(0, Math.floor((all.length / channels - overlapFrames) / step));
    const into = room.take(frames * frameBytes(output));
    addon.decimateDsd(all, into, channels, step, tables);
    all.copyWithin(0, frames * step * channels);
    heldBytes = all.length - frames * step * channels;
    return into;
  }
  function reset(): void {
    heldBytes = 0;
    process(silence(leadFrames));
  }
  function flush(): Uint8Array {
    const rest = process(silence(overlapFrames - leadFrames));
    reset();
    return rest;
  }
  reset();
  return { description: `DSD to PCM at ${output.rate} Hz`, output, process, flush, reset, close() {} };
}

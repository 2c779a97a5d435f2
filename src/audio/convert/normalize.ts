import { convertAddon } from "../../native/convert.js";
import type { AudioFormat } from "../format.js";
import type { Stage } from "../stage.js";
import { frameForFrame } from "./stage-parts.js";

const TARGET_PEAK = 0.5;
const MOST_GAIN = 32;
const PEAK_MEMORY_SECONDS = 10;
const RISE_SECONDS = 3;
const FALL_SECONDS = 0.05;

/** Raises quiet sound, slowly, until it peaks at half of full scale. It never clips. Takes floating point. */
export function normalizeStage(format: AudioFormat): Stage {
  const addon = convertAddon();
  const perFrame = (seconds: number): number => 1 / (1 + seconds * format.rate);
  const rates = [1 - perFrame(PEAK_MEMORY_SECONDS), perFrame(RISE_SECONDS), perFrame(FALL_SECONDS)];
  const leveller = Float64Array.of(0, 1, TARGET_PEAK, MOST_GAIN, ...rates);
  return frameForFrame("normalize", format, format, (bytes, into) =>
    addon.level(bytes, into, format.channels, leveller),
  );
}

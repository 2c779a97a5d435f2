import { convertAddon } from "../../native/convert.js";
import { preloadAddon } from "../../native/preload.js";
import { type AudioFormat, sameFormat } from "../format.js";
import type { Stage } from "../stage.js";
import { routeStage } from "./channels.js";
import { dsdToPcmStage } from "./dsd-to-pcm.js";
import { filterGraphStage } from "./filter-graph.js";
import { sampleFormatStage } from "./sample-format.js";
import type { FilterSettings } from "./settings.js";
import { frameForFrame, inSeries, unchanged } from "./stage-parts.js";

const CD_FORMAT: AudioFormat = { rate: 44100, sample: "16", channels: 2 };

/** Working in floating point keeps a filter from clipping and from rounding without dither. */
function onFloats(input: AudioFormat, open: (format: AudioFormat) => Stage): Stage {
  if (input.sample === "f") return open(input);
  const toFloats = input.sample === "dsd" ? dsdToPcmStage(input) : sampleFormatStage(input, "f");
  const filter = open(toFloats.output);
  const description = input.sample === "dsd" ? `${toFloats.description}, ${filter.description}` : filter.description;
  return inSeries(description, filter.output, [toFloats, filter]);
}

function filterStage(settings: FilterSettings, input: AudioFormat): Stage {
  switch (settings.plugin) {
    case "null":
      return unchanged("null filter", input);
    case "route":
      return routeStage("route channels", input, settings.sources);
    case "normalize":
      return onFloats(input, normalizeStage);
    case "ffmpeg":
      return onFloats(input, (format) => filterGraphStage(settings.graph, format));
    case "hdcd":
      return sameFormat(input, CD_FORMAT) ? filterGraphStage("hdcd", input) : unchanged("hdcd (not a CD)", input);
  }
}

/** The stage's output may be in any format. DSD stays DSD through `route`, `hdcd` and `null`. */
export async function openFilter(settings: FilterSettings, input: AudioFormat): Promise<Stage> {
  if (settings.plugin === "ffmpeg" || settings.plugin === "hdcd") await preloadAddon("avfilter");
  return filterStage(settings, input);
}

const TARGET_PEAK = 0.5;
const MOST_GAIN = 32;
const PEAK_MEMORY_SECONDS = 10;
const RISE_SECONDS = 3;
const FALL_SECONDS = 0.05;

/** Raises quiet sound, slowly, until it peaks at half of full scale. It never clips. Takes floating point. */
function normalizeStage(format: AudioFormat): Stage {
  const addon = convertAddon();
  const perFrame = (seconds: number): number => 1 / (1 + seconds * format.rate);
  const rates = [1 - perFrame(PEAK_MEMORY_SECONDS), perFrame(RISE_SECONDS), perFrame(FALL_SECONDS)];
  const leveller = Float64Array.of(0, 1, TARGET_PEAK, MOST_GAIN, ...rates);
  return frameForFrame("normalize", format, format, (bytes, into) =>
    addon.level(bytes, into, format.channels, leveller),
  );
}

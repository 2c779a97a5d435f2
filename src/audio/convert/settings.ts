import type { Section } from "../../config/section.js";
import { parseChoice } from "../../config/values.js";
import type { SoxrQuality } from "../../native/soxr.js";
import { MAX_CHANNELS } from "../format.js";

export interface ResamplerSettings {
  readonly qualityName: string;
  readonly quality: SoxrQuality;
  readonly threads: number;
  readonly attenuationDb: number;
}

export type FilterSettings =
  | { readonly plugin: "null" | "normalize" | "hdcd" }
  | { readonly plugin: "ffmpeg"; readonly graph: string }
  /** For each output channel the input channel that it copies, or -1. */
  | { readonly plugin: "route"; readonly sources: readonly number[] };

export interface ConversionSettings {
  readonly resampler: ResamplerSettings;
  /** By name. */
  readonly filters: ReadonlyMap<string, FilterSettings>;
}

/** From soxr.h. */
const recipes = { "very high": 6, high: 4, medium: 2, low: 1, quick: 0 } as const;
type QualityName = keyof typeof recipes;
const qualityNames = Object.keys(recipes) as QualityName[];

/** libsamplerate's converters, by number, and the soxr quality that is at least as good. */
const converters: readonly (readonly [name: string, quality: QualityName])[] = [
  ["best sinc interpolator", "very high"],
  ["medium sinc interpolator", "high"],
  ["fastest sinc interpolator", "high"],
  ["zoh sinc interpolator", "quick"],
  ["linear interpolator", "quick"],
];

function named(qualityName: QualityName, threads = 1): ResamplerSettings {
  return { qualityName, quality: { recipe: recipes[qualityName] }, threads, attenuationDb: 0 };
}

export const defaultResampler = named("high");

/** As in MPD, the start of a name is enough. */
function parseConverter(text: string): QualityName {
  const wanted = text.trim().toLowerCase().replace("zoh interpolator", "zoh");
  const found = converters.find(([name], number) => wanted === String(number) || name.startsWith(wanted));
  if (found) return found[1];
  throw new Error(`"${text}" is not a converter; give 0 to 4, or a name such as "Best Sinc Interpolator"`);
}

/** The setting that came before the `resampler` block. */
function parseLegacyConverter(text: string): QualityName {
  if (text === "internal") return "low";
  return text.startsWith("soxr") ? parseChoice(text.slice(4) || "high", qualityNames) : parseConverter(text);
}

function readSoxr(block: Section): ResamplerSettings {
  const qualityName = block.choice("quality", [...qualityNames, "custom"]) ?? "high";
  const threads = block.integer("threads", 0, 64) ?? 1;
  if (qualityName !== "custom") return named(qualityName, threads);
  const quality = {
    recipe: recipes.high,
    flags: block.integer("flags", 0, 0xffff) ?? 0,
    precision: Number(block.choice("precision", ["16", "20", "24", "28", "32"]) ?? 20),
    phaseResponse: block.number("phase_response", 0, 100) ?? 50,
    passbandEnd: (block.number("passband_end", 50, 99.9) ?? 95) / 100,
    stopbandBegin: (block.number("stopband_begin", 100, 150) ?? 100) / 100,
  };
  return { qualityName, quality, threads, attenuationDb: block.number("attenuation", 0, 30) ?? 0 };
}

function readResampler(block: Section): ResamplerSettings {
  const plugin = block.choice("plugin", ["soxr", "libsamplerate", "internal"]) ?? block.requiredText("plugin");
  if (plugin === "soxr") return readSoxr(block);
  return named(plugin === "internal" ? "low" : (block.parsed("type", parseConverter) ?? "high"));
}

function parseRoutes(text: string): number[] {
  const sources: number[] = [];
  for (const route of text.split(",")) {
    const [, source = NaN, target = NaN] = /^\s*(\d+)\s*>\s*(\d+)\s*$/.exec(route)?.map(Number) ?? [];
    if (!(source < MAX_CHANNELS && target < MAX_CHANNELS)) {
      throw new Error(`"${route.trim()}" is not a route; write FROM>TO with channels 0 to ${MAX_CHANNELS - 1}`);
    }
    sources[target] = source;
  }
  return Array.from(sources, (source) => source ?? -1);
}

function readFilter(block: Section): FilterSettings {
  const plugin = block.choice("plugin", ["ffmpeg", "hdcd", "normalize", "null", "route", "volume"]);
  if (plugin === "ffmpeg") return { plugin, graph: block.requiredText("graph") };
  if (plugin === "route") return { plugin, sources: block.parsed("routes", parseRoutes) ?? [0, 1] };
  if (plugin !== "volume") return { plugin: plugin ?? block.fail(undefined, 'a filter needs a "plugin"') };
  block.warn("plugin", 'the "volume" filter does nothing; set mixer_type "software" in the output');
  return { plugin: "null" };
}

export function readConversionSettings(config: Section): ConversionSettings {
  const legacy = config.parsed("samplerate_converter", parseLegacyConverter);
  const resampler = config.blocks("resampler").map(readResampler).at(-1) ?? named(legacy ?? "high");
  const filters = new Map<string, FilterSettings>();
  for (const block of config.blocks("filter")) {
    const name = block.requiredText("name");
    if (filters.has(name)) block.fail("name", `there is already a filter named "${name}"`);
    filters.set(name, readFilter(block));
  }
  return { resampler, filters };
}

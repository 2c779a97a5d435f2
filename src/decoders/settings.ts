import { pluginNameIn } from "../config/plugin-name.js";
import type { Section } from "../config/section.js";
import { parseBoolean } from "../config/values.js";
import { isBuilt, notBuilt } from "../native/programs.js";
import { type DecoderSettings, type ProgramSettings, servedByFfmpeg, type Synthesiser } from "./plugins.js";

export type { DecoderSettings };

const known = [
  "flac",
  "dsdiff",
  "dsf",
  "wave",
  "audiofile",
  "mpg123",
  "wavpack",
  "pcm",
  "ffmpeg",
  "fluidsynth",
  "wildmidi",
  "sidplay",
  "adplug",
];

const flag = (block: Section, name: string): number | undefined =>
  block.parsed(name, (text) => Number(parseBoolean(text)));
const sampleRate = (block: Section): ProgramSettings => ({ sample_rate: block.integer("sample_rate", 8000, 96_000) });

const synthesiserReaders: Readonly<Record<Synthesiser, (block: Section) => ProgramSettings>> = {
  fluidsynth: (block) => ({ ...sampleRate(block), soundfont: block.path("soundfont") }),
  adplug: sampleRate,
  gme: (block) => ({ accuracy: flag(block, "accuracy"), default_fade: block.integer("default_fade", 0, 600) }),
  sidplay: (block) => ({
    default_songlength: block.integer("default_songlength", 0, 86_400),
    filter: flag(block, "filter"),
    songlength_database: block.path("songlength_database"),
    kernal: block.path("kernal"),
    basic: block.path("basic"),
  }),
};

function readCdSettings(config: Section): ProgramSettings | undefined {
  const block = config.blocks("input").findLast((input) => input.text("plugin") === "cdio_paranoia");
  if (!block) return undefined;
  if (block.boolean("enabled") !== false && !isBuilt("cdda")) block.warn(undefined, notBuilt("cdda"));
  block.tolerate();
  return {
    default_byte_order: block.choice("default_byte_order", ["little_endian", "big_endian"]),
    speed: block.integer("speed", 0, 100),
    mode: block.choice("mode", ["disable", "overlap", "full"]),
    skip: flag(block, "skip"),
  };
}

export function readDecoderSettings(config: Section): DecoderSettings {
  const names = [...known, ...servedByFfmpeg.map(({ name }) => name)];
  const disabled: string[] = [];
  const ffmpegOptions: Record<string, number> = {};
  const synthesisers: Partial<Record<Synthesiser, ProgramSettings>> = {};
  let dffOldestBitLast = false;

  for (const block of config.blocks("decoder")) {
    const plugin = pluginNameIn(block, "decoder", names);
    if (!plugin) continue;
    const enabled = block.boolean("enabled") ?? true;
    if (!enabled) disabled.push(plugin);

    const program = (plugin === "wildmidi" ? "fluidsynth" : plugin) as Synthesiser;
    if (enabled && Object.hasOwn(synthesiserReaders, program)) {
      if (!isBuilt(program)) block.warn(undefined, notBuilt(program));
      // MPD takes values that moonlet cannot use, and a file that has one must still start.
      block.tolerate();
      if (program === plugin) synthesisers[program] = synthesiserReaders[program](block);
    }
    if (plugin === "dsdiff") dffOldestBitLast = block.boolean("lsbitfirst") ?? false;
    if (plugin !== "ffmpeg") continue;
    for (const [option, least] of Object.entries({ analyzeduration: 0, probesize: 32 })) {
      const value = block.integer(option, least, 2 ** 31 - 1);
      if (value !== undefined) ffmpegOptions[option] = value;
    }
  }
  return { disabled, ffmpegOptions, dffOldestBitLast, synthesisers, cd: readCdSettings(config) };
}

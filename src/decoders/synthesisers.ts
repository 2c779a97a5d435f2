// MIDI, SID, AdLib and game music: small files that a program turns into sound.
import { existsSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { tagNamed } from "../song/tags.js";
import { parseTuneUri } from "../song/uri.js";
import type { Source } from "../storage/source.js";
import { ByteReader } from "./byte-reader.js";
import type { Decoder } from "./decoder.js";
import { suffixOf } from "./identify.js";
import type { MetadataCollector } from "./metadata/findings.js";
import { decoderSettings, type Synthesiser } from "./plugins.js";
import { describe, openProgram, type SoundJob } from "./program.js";

const MOST_FILE_BYTES = 16 * 1024 * 1024;
/** MPD's default first, then Debian's choice among those installed, then the small one. */
const SOUNDFONTS = ["FluidR3_GM", "default-GM", "TimGM6mb"].map((name) => `/usr/share/sounds/sf2/${name}.sf2`);

function optionsOf(program: Synthesiser, name: string): (string | number)[] {
  const set = decoderSettings().synthesisers?.[program] ?? {};
  const rate = set.sample_rate ?? 48_000;
  if (program === "fluidsynth") return [rate, set.soundfont ?? SOUNDFONTS.find((path) => existsSync(path)) ?? ""];
  if (program === "adplug") return [rate, suffixOf(name)];
  if (program === "gme") return [set.accuracy ?? 0, set.default_fade ?? 8];
  return [
    set.default_songlength ?? 180,
    set.filter ?? 1,
    set.songlength_database ?? "",
    set.kernal ?? "",
    set.basic ?? "",
  ];
}

async function jobFor(program: Synthesiser, source: Source): Promise<SoundJob> {
  if (!(Number(source.size) < MOST_FILE_BYTES)) throw new Error("music for a synthesiser must be smaller than 16 MiB");
  const bytes = await new ByteReader(source).read(0, source.size ?? 0);
  const file = bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: MOST_FILE_BYTES }) : bytes;
  return { program, tune: parseTuneUri(source.name)?.number ?? 1, options: optionsOf(program, source.name), file };
}

export async function openSynthesiser(program: Synthesiser, source: Source): Promise<Decoder> {
  return openProgram(await jobFor(program, source));
}

export async function readWithSynthesiser(
  program: Synthesiser,
  source: Source,
  findings: MetadataCollector,
): Promise<void> {
  const job = await jobFor(program, source);
  const { lines, rate, frames, tunes } = await describe(job);
  const tags = new Map(lines);
  if (parseTuneUri(source.name)) {
    tags.set("Track", String(job.tune));
    tags.set("Title", `${tags.get("Title") ?? tags.get("Album") ?? "Tune"} (${job.tune}/${tunes})`);
  }
  for (const [name, value] of tags) findings.addTag(tagNamed(name), value);
  findings.format = `${rate}:16:2`;
  findings.setDuration(frames, rate);
  findings.tunes = tunes;
}

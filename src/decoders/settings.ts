import { closestTo } from "../base/spelling.js";
import type { Section } from "../config/section.js";
import { type DecoderSettings, servedByFfmpeg } from "./plugins.js";

export type { DecoderSettings };

/** MPD's plugins that nothing serves here, and the nearest alternative. */
const absent: Readonly<Record<string, string>> = {
  adplug: "convert AdLib music to FLAC with adplay",
  fluidsynth: "convert MIDI files to FLAC with fluidsynth",
  wildmidi: "convert MIDI files to WAV with wildmidi",
  sidplay: "convert SID tunes to WAV with sidplayfp",
  hybrid_dsd: 'the "ffmpeg" plugin plays the ALAC in such files',
};

const known = ["flac", "dsdiff", "dsf", "wave", "audiofile", "mpg123", "wavpack", "pcm", "ffmpeg"];

export function readDecoderSettings(config: Section): DecoderSettings {
  const names = [...known, ...servedByFfmpeg.map(({ name }) => name), ...Object.keys(absent)];
  const disabled: string[] = [];
  const ffmpegOptions: Record<string, number> = {};
  let dffOldestBitLast = false;

  for (const block of config.blocks("decoder")) {
    const written = block.requiredText("plugin");
    const enabled = block.boolean("enabled") ?? true;
    // Builds of MPD for players such as Volumio have decoders of their own. Only a near miss is taken for a mistake.
    if (!closestTo(written, names)) {
      block.warn(undefined, `moonlet has no "${written}" decoder, so this block is ignored`);
      continue;
    }
    const plugin = block.choice("plugin", names) ?? written;
    if (!enabled) disabled.push(plugin);
    else if (plugin in absent) block.warn(undefined, `moonlet has no "${plugin}" decoder; ${absent[plugin]}`);

    if (plugin === "dsdiff") dffOldestBitLast = block.boolean("lsbitfirst") ?? false;
    if (plugin !== "ffmpeg") continue;
    for (const [option, least] of Object.entries({ analyzeduration: 0, probesize: 32 })) {
      const value = block.integer(option, least, 2 ** 31 - 1);
      if (value !== undefined) ffmpegOptions[option] = value;
    }
  }
  return { disabled, ffmpegOptions, dffOldestBitLast };
}

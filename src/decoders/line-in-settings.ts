import type { AudioFormat } from "../audio/format.js";
import { applyMask, parseFormatMask } from "../audio/format-mask.js";
import type { Section } from "../config/section.js";
import type { Automatic } from "../native/alsa.js";

export interface LineInSettings {
  readonly device: string;
  readonly format: AudioFormat;
  readonly automatic: Automatic;
}

export const isLineIn = (uri: string): boolean => /^alsa:\/\//i.test(uri);

export function readLineInSettings(config: Section): LineInSettings {
  const block = config.blocks("input").findLast((input) => input.text("plugin") === "alsa");
  const mask = block?.parsed("default_format", parseFormatMask) ?? {};
  return {
    device: block?.text("default_device") ?? "default",
    format: applyMask({ rate: 48_000, sample: "16", channels: 2 }, mask),
    automatic: {
      resample: block?.boolean("auto_resample") ?? true,
      channels: block?.boolean("auto_channels") ?? true,
      format: block?.boolean("auto_format") ?? true,
    },
  };
}

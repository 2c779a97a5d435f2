import type { AudioFormat } from "../audio/format.js";
import { applyMask, parseFormatMask } from "../audio/format-mask.js";
import type { Section } from "../config/section.js";
import type { Automatic } from "../native/alsa.js";

export interface LineInSettings {
  readonly device: string;
  /** The same, if the configuration names it. */
  readonly namedDevice: string | undefined;
  readonly format: AudioFormat;
  readonly automatic: Automatic;
}

export const isLineIn = (uri: string): boolean => /^alsa:\/\//i.test(uri);

/** The parts of `alsa://DEVICE?QUERY`. Each may be empty. */
export function parseLineInUri(uri: string): { readonly named: string; readonly query: string } {
  const [, named = "", query = ""] = /^[^/]*\/\/([^?]*)(?:\?(.*))?$/s.exec(uri) ?? [];
  return { named, query };
}

export function readLineInSettings(config: Section): LineInSettings {
  const block = config.blocks("input").findLast((input) => input.text("plugin") === "alsa");
  const mask = block?.parsed("default_format", parseFormatMask) ?? {};
  const namedDevice = block?.text("default_device");
  return {
    device: namedDevice ?? "default",
    namedDevice,
    format: applyMask({ rate: 48_000, sample: "16", channels: 2 }, mask),
    automatic: {
      resample: block?.boolean("auto_resample") ?? true,
      channels: block?.boolean("auto_channels") ?? true,
      format: block?.boolean("auto_format") ?? true,
    },
  };
}

import type { ConversionSettings } from "../../audio/convert/settings.js";
import { type FormatMask, parseFormatMask } from "../../audio/format-mask.js";
import type { Section } from "../../config/section.js";
import { type LineInSettings, readLineInSettings } from "../../decoders/line-in-settings.js";

export const replayGainModes = ["off", "track", "album", "auto"] as const;
export type ReplayGainMode = (typeof replayGainModes)[number];

/** What clients may change while it plays. */
export interface PlaybackOptions {
  crossfadeSeconds: number;
  mixrampDb: number;
  /** MixRamp is off unless this is above 0. */
  mixrampDelaySeconds: number;
  replayGainMode: ReplayGainMode;
  /** Decides what the replay gain mode "auto" means. */
  random: boolean;
}

export interface PlaybackSettings {
  readonly replayGainMode: ReplayGainMode;
  readonly preampDb: number;
  readonly missingPreampDb: number;
  readonly limitsGain: boolean;
  readonly analysesMixRamp: boolean;
  /** What every song is brought to, ahead of all outputs. */
  readonly commonFormat: FormatMask;
  readonly conversion: ConversionSettings;
  readonly lineIn: LineInSettings;
}

export function readPlaybackSettings(config: Section, conversion: ConversionSettings): PlaybackSettings {
  return {
    replayGainMode: config.choice("replaygain", replayGainModes) ?? "off",
    preampDb: config.number("replaygain_preamp", -15, 15) ?? 0,
    missingPreampDb: config.number("replaygain_missing_preamp", -15, 15) ?? 0,
    limitsGain: config.boolean("replaygain_limit") ?? true,
    analysesMixRamp: config.boolean("mixramp_analyzer") ?? false,
    commonFormat: config.parsed("audio_output_format", parseFormatMask) ?? {},
    conversion,
    lineIn: readLineInSettings(config),
  };
}

import { type FormatMask, parseFormatMask } from "../../audio/format-mask.js";
import type { Section } from "../../config/section.js";
import type { Automatic } from "../../native/alsa.js";

export interface AllowedFormat {
  readonly text: string;
  readonly mask: FormatMask;
  readonly dop: boolean;
}

export interface AlsaSettings {
  readonly device: string;
  readonly bufferUs: number;
  /** 0 for a quarter of the buffer. */
  readonly periodUs: number;
  readonly automatic: Automatic;
  readonly dop: boolean;
  readonly allowedFormats: readonly AllowedFormat[];
  readonly leadInSeconds: number;
  /** How long a pause holds the device. */
  readonly releaseAfterSeconds: number;
  readonly stopDsdSilence: boolean;
  readonly thesyconWorkaround: boolean;
  /** An open file that gets a copy of the sound handed to ALSA. */
  readonly copyFd?: number;
}

export function parseAllowedFormats(list: string): AllowedFormat[] {
  return (list.match(/\S+/g) ?? []).map((text) => {
    const dop = text.endsWith("=dop");
    const mask = parseFormatMask(dop ? text.slice(0, -"=dop".length) : text);
    if (dop && mask.sample !== "dsd") throw new Error(`"${text}": DoP works only with DSD`);
    return { text, mask, dop };
  });
}

/** `unitUs` is the unit of `buffer_time`. */
export function readAlsaSettings(block: Section, device: string, hasSoftwareVolume: boolean, unitUs = 1): AlsaSettings {
  const closeOnPause = block.boolean("close_on_pause");
  const buffer = block.integer("buffer_time", 1000 / unitUs, 10_000_000 / unitUs);
  let usualRelease = 10;
  if (closeOnPause !== undefined) usualRelease = closeOnPause ? 0 : Infinity;
  // A change of software volume is heard only once the device's buffer has played.
  const usualBufferUs = hasSoftwareVolume ? 250_000 : 500_000;
  return {
    device,
    bufferUs: buffer ? buffer * unitUs : usualBufferUs,
    periodUs: block.integer("period_time", 0, 2_000_000_000) ?? 0,
    automatic: {
      resample: block.boolean("auto_resample") ?? false,
      channels: block.boolean("auto_channels") ?? false,
      format: block.boolean("auto_format") ?? false,
    },
    dop: block.boolean("dop") ?? block.boolean("dsd_usb") ?? false,
    allowedFormats: block.parsed("allowed_formats", parseAllowedFormats) ?? [],
    leadInSeconds: block.number("lead_in", 0, 10) ?? 0,
    releaseAfterSeconds: block.number("release_after", 0, 86_400) ?? usualRelease,
    stopDsdSilence: block.boolean("stop_dsd_silence") ?? false,
    thesyconWorkaround: block.boolean("thesycon_dsd_workaround") ?? false,
  };
}

import type { AudioFormat } from "../../audio/format.js";
import { encoderAddon } from "../../native/encoder.js";
import { ffmpegEncoder } from "./ffmpeg.js";
import { rawEncoder, wavEncoder } from "./pcm.js";
import type { EncoderSettings } from "./settings.js";
import type { Encoder } from "./encoder.js";

/** `format` is one that `intakeOf` gave. `tags` are as in `Song.tags`, for the formats that can hold them. */
export function openEncoder(settings: EncoderSettings, format: AudioFormat, tags: string): Encoder {
  if (settings.codec === "raw") return rawEncoder();
  return settings.codec === "wav" ? wavEncoder(format) : ffmpegEncoder(settings.codec, settings, format, tags);
}

/** Reading FFmpeg's libraries from an SD card takes long enough to starve a DAC that has only just started. */
export function loadEncoder({ codec }: EncoderSettings): void {
  if (codec !== "raw" && codec !== "wav") encoderAddon();
}

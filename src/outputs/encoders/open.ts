import type { AudioFormat } from "../../audio/format.js";
import { preloadAddon } from "../../native/preload.js";
import type { Encoder } from "./encoder.js";
import { ffmpegEncoder } from "./ffmpeg.js";
import { rawEncoder, wavEncoder } from "./pcm.js";
import type { EncoderSettings } from "./settings.js";

/** `format` is one that `intakeOf` gave. `tags` are as in `Song.tags`, for the formats that can hold them. */
export function openEncoder(settings: EncoderSettings, format: AudioFormat, tags: string): Encoder {
  if (settings.codec === "raw") return rawEncoder();
  return settings.codec === "wav" ? wavEncoder(format) : ffmpegEncoder(settings.codec, settings, format, tags);
}

/** Call it before play, so that `openEncoder` need not read FFmpeg's libraries while the DAC waits. */
export async function loadEncoder({ codec }: EncoderSettings): Promise<void> {
  if (codec !== "raw" && codec !== "wav") await preloadAddon("encoder");
}

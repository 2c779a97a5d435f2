import { type AudioFormat, formatToString, frameBytes } from "../../audio/format.js";
import { NO_BYTES } from "../../base/bytes.js";
import { messageOf } from "../../base/errors.js";
import { type EncoderPlan, encoderAddon } from "../../native/encoder.js";
import { firstTagValues, type Encoder } from "./encoder.js";
import type { EncoderSettings } from "./settings.js";

const libraries = { flac: "flac", mp3: "libmp3lame", mp2: "libtwolame", vorbis: "libvorbis", opus: "libopus" };
type FfmpegCodec = keyof typeof libraries;

/** A listener waits for a whole page. */
const OGG_PAGE_MICROSECONDS = 200_000;
/** Where the last 32 bits of the sample count lie in a FLAC file. */
const FLAC_COUNT_OFFSET = 22;

const dictionary = (values: object): string[] => Object.entries(values).flatMap((pair) => pair.map(String));

function sampleFormatFor(codec: FfmpegCodec, { sample }: AudioFormat): EncoderPlan["sampleFormat"] {
  if (codec === "flac") return sample === "16" ? "s16" : "s32";
  return codec === "opus" ? "flt" : "fltp";
}

function planFor(
  codec: FfmpegCodec,
  { options, inOgg }: EncoderSettings,
  format: AudioFormat,
  tags: string,
): EncoderPlan {
  const containerOptions = inOgg
    ? { page_duration: OGG_PAGE_MICROSECONDS }
    : { write_xing: 0, id3v2_version: tags === "" ? 0 : 4, metadata_header_padding: 0 };
  // libopus takes 256 kbit/s a channel at most.
  const limit = codec === "opus" ? { b: Math.min(Number(options.b), 256_000 * format.channels) } : {};
  // Lean builds of FFmpeg have only their own MP2 encoder, which takes 16 bits at a fixed rate.
  const lacksTwolame = codec === "mp2" && !encoderAddon().has(libraries.mp2);
  return {
    codec: lacksTwolame ? "mp2" : libraries[codec],
    sampleFormat: lacksTwolame ? "s16" : sampleFormatFor(codec, format),
    container: inOgg ? "ogg" : codec,
    rate: format.rate,
    channels: format.channels,
    inputBits: format.sample === "f" ? 0 : Number(format.sample),
    codecOptions: dictionary({ ...options, ...limit }),
    containerOptions: dictionary(containerOptions),
    tags: [...firstTagValues(tags)].flat(),
  };
}

export function ffmpegEncoder(
  codec: FfmpegCodec,
  settings: EncoderSettings,
  format: AudioFormat,
  tags: string,
): Encoder {
  const addon = encoderAddon();
  let handle: object;
  try {
    handle = addon.open(planFor(codec, settings, format, tags));
  } catch (error) {
    const attempt = `${libraries[codec]} cannot encode ${formatToString(format)} with these settings`;
    throw new Error(`${attempt}: ${messageOf(error)}`, { cause: error });
  }
  const header = addon.write(handle, NO_BYTES);
  let frameCount = 0;
  return {
    header,
    encode(frames) {
      frameCount += frames.length / frameBytes(format);
      return addon.write(handle, frames);
    },
    finish: () => addon.finish(handle),
    finalHeader() {
      const counted = Buffer.from(header);
      if (codec === "flac" && !settings.inOgg && frameCount < 2 ** 32)
        counted.writeUInt32BE(frameCount, FLAC_COUNT_OFFSET);
      return counted;
    },
  };
}

import { type AudioFormat, type Conversion, sameFormat } from "../../audio/format.js";
import type { InputFormat } from "../sink.js";
import type { Codec, EncoderSettings } from "./settings.js";

interface CodecFacts {
  readonly title: string;
  readonly mimeType: string;
  /** Set for a lossy codec, which gets at most two channels. */
  readonly rates?: readonly number[];
}

const mpegRates = [32_000, 44_100, 48_000];
const codecs: Readonly<Record<Codec, CodecFacts>> = {
  flac: { title: "FLAC", mimeType: "audio/flac" },
  wav: { title: "WAV", mimeType: "audio/wav" },
  raw: { title: "raw samples", mimeType: "application/octet-stream" },
  mp3: { title: "MP3", mimeType: "audio/mpeg", rates: mpegRates },
  mp2: { title: "MP2", mimeType: "audio/mpeg", rates: mpegRates },
  vorbis: { title: "Vorbis", mimeType: "audio/ogg", rates: [22_050, 24_000, ...mpegRates] },
  opus: { title: "Opus", mimeType: "audio/ogg", rates: [48_000] },
};

export const titleOf = ({ codec }: EncoderSettings): string => codecs[codec].title;
export const lossesOf = (settings: EncoderSettings): Conversion[] =>
  codecs[settings.codec].rates
    ? [{ change: `encode as ${titleOf(settings)}`, reason: "the output's encoder is a lossy one" }]
    : [];
export const mimeTypeOf = ({ codec, inOgg }: EncoderSettings): string => (inOgg ? "audio/ogg" : codecs[codec].mimeType);

/** The nearest format with integer samples. */
export function asIntegers(format: AudioFormat): AudioFormat {
  if (format.sample === "dsd") return { ...format, rate: format.rate % 44_100 === 0 ? 88_200 : 96_000, sample: "24" };
  return format.sample === "f" ? { ...format, sample: "24" } : format;
}

function nearestFormat(codec: Codec, offered: AudioFormat): AudioFormat {
  if (codec === "raw") return offered;
  const { rates } = codecs[codec];
  const format = rates && codec !== "mp2" && offered.sample === "f" ? offered : asIntegers(offered);
  if (!rates) return codec === "flac" && format.sample === "32" ? { ...format, sample: "24" } : format;
  const rate = rates.findLast((known) => format.rate % known === 0) ?? (rates.includes(44_100) ? 44_100 : 48_000);
  return { rate, sample: format.sample, channels: Math.min(format.channels, 2) };
}

export function intakeOf(settings: EncoderSettings, offered: AudioFormat): InputFormat {
  const format = nearestFormat(settings.codec, offered);
  return sameFormat(format, offered)
    ? { format }
    : { format, reason: `${titleOf(settings)} cannot carry the song's format` };
}

/** Listeners cannot follow a change of format, so a stream keeps the one that it began with. */
export function steadyIntake(settings: EncoderSettings): (offered: AudioFormat) => InputFormat {
  let first: AudioFormat | undefined;
  return (offered) => {
    const input = intakeOf(settings, offered);
    first ??= input.format;
    return sameFormat(first, input.format) ? input : { format: first, reason: "a stream keeps its first format" };
  };
}

import { closestTo, didYouMean } from "../../base/spelling.js";
import type { Section } from "../../config/section.js";

export type Codec = "flac" | "wav" | "raw" | "mp3" | "mp2" | "vorbis" | "opus";

export interface EncoderSettings {
  readonly codec: Codec;
  /** By FFmpeg's names. */
  readonly options: Readonly<Record<string, string | number>>;
  readonly inOgg: boolean;
  /** Whether each song begins a new Ogg stream, which carries its tags. */
  readonly chains: boolean;
}

/** FFmpeg counts quality in these. */
const LAMBDA = 118;
const OPUS_MAX_BITRATE = 512_000;

const plain = (codec: Codec, options = {}): EncoderSettings => ({ codec, options, inOgg: false, chains: false });

function readQuality(block: Section, best: number, worst: number, otherwise: object): object {
  const quality = block.number("quality", Math.min(best, worst), Math.max(best, worst));
  const kbps = block.integer("bitrate", 8, 640);
  if (quality !== undefined && kbps !== undefined) block.fail("quality", "set either quality or bitrate, not both");
  if (quality !== undefined) return atQuality(quality);
  return kbps === undefined ? otherwise : { b: kbps * 1000 };
}

function atQuality(quality: number): object {
  return { flags: "+qscale", global_quality: Math.round(quality * LAMBDA) };
}

function readMp3(block: Section): EncoderSettings {
  return plain("mp3", readQuality(block, 0, 9, { b: 192_000 }));
}

function readFlac(block: Section): EncoderSettings {
  const chains = block.boolean("oggchaining") ?? false;
  const inOgg = (block.boolean("oggflac") ?? false) || chains;
  return { ...plain("flac", { compression_level: block.integer("compression", 0, 8) ?? 5 }), inOgg, chains };
}

function parseOpusBitrate(text: string): number {
  if (text === "auto") return 0;
  if (text === "max") return OPUS_MAX_BITRATE;
  if (/^\d+$/.test(text) && Number(text) >= 500 && Number(text) <= OPUS_MAX_BITRATE) return Number(text);
  throw new Error(`expected "auto", "max" or bits a second from 500 to ${OPUS_MAX_BITRATE}`);
}

function readOpus(block: Section): EncoderSettings {
  const vbr = block.choice("vbr", ["yes", "no", "constrained"]) ?? "yes";
  const options = {
    b: block.parsed("bitrate", parseOpusBitrate) ?? 0,
    compression_level: block.integer("complexity", 0, 10) ?? 10,
    application: block.choice("signal", ["auto", "voice", "music"]) === "voice" ? "voip" : "audio",
    vbr: { yes: "on", no: "off", constrained: "constrained" }[vbr],
    packet_loss: block.integer("packet_loss", 0, 100) ?? 0,
  };
  return { codec: "opus", options, inOgg: true, chains: block.boolean("opustags") ?? false };
}

/** By MPD's names. */
const encoders = new Map<string, (block: Section) => EncoderSettings>([
  ["flac", readFlac],
  ["lame", readMp3],
  ["null", () => plain("raw")],
  ["opus", readOpus],
  ["shine", readMp3],
  ["twolame", (block) => plain("mp2", readQuality(block, 0, 9, { b: 192_000 }))],
  ["vorbis", (block) => ({ ...plain("vorbis", readQuality(block, 10, -1, atQuality(3))), inOgg: true, chains: true })],
  ["wave", () => plain("wav")],
]);

/** Other names that people write, and that MPD's shout output once took. */
const aliases = new Map(Object.entries({ mp3: "lame", mp2: "twolame", ogg: "vorbis", wav: "wave", raw: "null" }));

export function readEncoderSettings(block: Section): EncoderSettings {
  const name = block.text("encoder") ?? block.text("encoding") ?? "vorbis";
  const read = encoders.get(aliases.get(name) ?? name);
  if (read) return read(block);
  const names = [...encoders.keys()];
  const advice = didYouMean(closestTo(name, names)) || `; there are ${names.join(", ")}`;
  return block.fail("encoder", `there is no "${name}" encoder${advice}`);
}

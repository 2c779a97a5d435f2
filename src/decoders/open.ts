import { NO_BYTES } from "../base/bytes.js";
import type { Source } from "../storage/source.js";
import { unwrapBitstream } from "./bitstream.js";
import { ByteReader, spliced } from "./byte-reader.js";
import { aiffLayout } from "./containers/aiff.js";
import { dffLayout } from "./containers/dff.js";
import { dsfLayout } from "./containers/dsf.js";
import type { FileLayout } from "./containers/layout.js";
import { rawPcmLayout } from "./containers/raw-pcm.js";
import { findFlacStation, findStationFrames } from "./containers/station.js";
import { wavLayout } from "./containers/wav.js";
import type { Decoder } from "./decoder.js";
import { flacDecoder, openFlac } from "./flac.js";
import { identify, type Kind, type SongFile } from "./identify.js";
import { loudnessTagsOf } from "./loudness.js";
import { decoderSettings, ffmpegTakes, isEnabled, isSongFile, synthesiserFor } from "./plugins.js";
import { UncompressedDecoder } from "./uncompressed.js";

/** Gives undefined for a variant of its format that it leaves to FFmpeg. */
type Opener = (file: SongFile, name: string) => Promise<Decoder | undefined>;

const uncompressed =
  (layoutOf: (file: SongFile) => Promise<FileLayout | undefined>): Opener =>
  async (file, name) => {
    const layout = await layoutOf(file);
    return layout && new UncompressedDecoder(name, file, layout);
  };

async function configuredDffLayout(file: SongFile): Promise<FileLayout | undefined> {
  const layout = await dffLayout(file);
  return layout && decoderSettings().dffOldestBitLast ? { ...layout, packing: "reversedDsd" } : layout;
}

const ownDecoders: Partial<Record<Kind, { readonly name: string; readonly open: Opener }>> = {
  flac: { name: "flac", open: openFlac },
  wav: { name: "wave", open: uncompressed(wavLayout) },
  aiff: { name: "wave", open: uncompressed(aiffLayout) },
  dsf: { name: "dsf", open: uncompressed(dsfLayout) },
  dff: { name: "dsdiff", open: uncompressed(configuredDffLayout) },
  mpeg: { name: "mpg123", open: async (file) => (await import("./mpeg.js")).openMpeg(file) },
  wavpack: {
    name: "wavpack",
    async open(file) {
      const { openWavPack } = await import("./wavpack.js");
      const decoder = await openWavPack(file);
      return { ...decoder, loudnessTags: () => loudnessTagsOf(file) };
    },
  },
};

/** Rejects with the cause, to which the caller adds the song's name. */
export async function openDecoder(source: Source): Promise<Decoder> {
  const raw = isEnabled("pcm") && rawPcmLayout(source);
  if (raw) return new UncompressedDecoder("pcm", { reader: new ByteReader(source), kind: "other", start: 0 }, raw);

  const synthesiser = synthesiserFor(source.name);
  if (synthesiser) return (await import("./synthesisers.js")).openSynthesiser(synthesiser, source);
  const identifySource = source.seekable ? identify : (await import("./stream-comments.js")).identifyStream;
  const file = await identifySource(source);
  return unwrapBitstream(file, await openFile(file));
}

async function openFile(file: SongFile): Promise<Decoder> {
  const flac = file.kind === "other" && !file.reader.seekable && isEnabled("flac") && (await findFlacStation(file));
  if (flac) return flacDecoder(file, flac.streamInfo, spliced(NO_BYTES, file.reader, flac.start));
  // A station's URL, or a podcast's, often has no suffix.
  const isUnnamed = file.kind === "other" && !isSongFile(file.reader.source.name);
  if (isUnnamed && (await findStationFrames(file))?.demuxer === "mp3") file = { ...file, kind: "mpeg" };
  const own = ownDecoders[file.kind];
  const decoder = own && isEnabled(own.name) && (await own.open(file, own.name));
  if (decoder) return decoder;
  if (!ffmpegTakes(file.reader.source.name)) throw new Error("the decoder for this format is disabled");
  if (file.kind === "ogg") return (await import("./ogg/open.js")).openOgg(file);
  const { openWithFfmpeg } = await import("./ffmpeg/open.js");
  return openWithFfmpeg(file);
}

import { DecoderThread, type Lender, NO_BYTES } from "../../native/decoder-thread.js";
import { type FfmpegOptions, ffmpegAddon } from "../../native/ffmpeg.js";
import { spliced } from "../byte-reader.js";
import { type SongFile, suffixOf } from "../identify.js";
import { decoderSettings } from "../plugins.js";

export type FfmpegThread = DecoderThread<FfmpegOptions>;

/** Formats that hold sound. FFmpeg's others include pictures, subtitles, and lists that name further files. */
const DEMUXERS = [
  "aa,aac,ac3,adx,afc,aiff,amr,ape,asf,ast,au,avi,bfstm,brstm,caf,dsf,dts,dtshd,dv,eac3,flac,flv,hca,iff,ircam",
  "libgme,libmodplug,libopenmpt,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nsv,nut,ogg,oma,pvf",
  "qcp,rm,shn,sox,spdif,tak,truehd,tta,voc,vqf,w64,wav,wsd,wv,xwma",
].join(",");

/** An exact seek in an MP3 file reads all that comes before. Past this size, the file's table of contents is used. */
const EXACT_SEEK_BYTES = 64 * 1024 * 1024;

/** A live stream arrives no faster than it plays, so every byte that is probed delays its start. */
const LIVE_OPTIONS = { probesize: 32_768, analyzeduration: 300_000 };

export async function openContainer(
  { name, isUrl }: Omit<FfmpegOptions, "options">,
  settings: Readonly<Record<string, string | number>>,
  lender: Lender,
  signal?: AbortSignal,
): Promise<FfmpegThread> {
  signal?.throwIfAborted();
  const all = { ...(lender.size === undefined && LIVE_OPTIONS), ...settings, ...decoderSettings().ffmpegOptions };
  const options = Object.entries(all).map(([option, value]) => `${option}=${value}`);
  const thread = new DecoderThread(ffmpegAddon(), { name, isUrl, options: options.join(" ") }, lender);
  const close = (): void => thread.close();
  signal?.addEventListener("abort", close);
  try {
    await thread.run(ffmpegAddon().open);
    return thread;
  } catch (error) {
    close();
    throw error;
  } finally {
    signal?.removeEventListener("abort", close);
  }
}

/** FFmpeg gets the bytes after any ID3v2 tag, and may open nothing else. */
export function openFileContainer(
  { reader, start }: SongFile,
  lender = spliced(NO_BYTES, reader, start),
): Promise<FfmpegThread> {
  const settings = {
    format_whitelist: DEMUXERS,
    protocol_whitelist: "none",
    ...((reader.size ?? 0) > EXACT_SEEK_BYTES && { fflags: "+fastseek" }),
  };
  return openContainer({ name: `song.${suffixOf(reader.source.name)}`, isUrl: false }, settings, lender);
}

import { NO_BYTES } from "../../base/bytes.js";
import { DecoderThread, type Job, type Lender } from "../../native/decoder-thread.js";
import { type FfmpegOptions, ffmpegAddon } from "../../native/ffmpeg.js";
import { preloadAddon } from "../../native/preload.js";
import { spliced } from "../byte-reader.js";
import { findStationFrames } from "../containers/station.js";
import { type SongFile, suffixOf } from "../identify.js";
import { decoderSettings } from "../plugins.js";

export type FfmpegThread = DecoderThread<FfmpegOptions>;

/** Formats that hold sound. FFmpeg's others include pictures, subtitles, and lists that name further files. */
export const DEMUXERS = [
  "aa,aac,ac3,adx,afc,aiff,amr,ape,asf,ast,au,avi,bfstm,brstm,caf,dsf,dts,dtshd,dv,eac3,flac,flv,hca,iff,ircam",
  "libgme,libmodplug,libopenmpt,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nsv,nut,ogg,oma,pvf",
  "qcp,rm,shn,sox,spdif,tak,truehd,tta,voc,vqf,w64,wav,wsd,wv,xwma",
].join(",");

/** An exact seek in an MP3 file reads all that comes before. Past this size, the file's table of contents is used. */
const EXACT_SEEK_BYTES = 64 * 1024 * 1024;

/** A live stream arrives no faster than it plays, so every byte that is probed delays its start. */
const LIVE_OPTIONS = { formatprobesize: 65_536, probesize: 32_768, analyzeduration: 300_000 };

/** Runs a step of opening. If that fails or the signal ends it, the thread is closed. */
export async function runOrClose(thread: FfmpegThread, job: Job, signal?: AbortSignal, argument = 0): Promise<void> {
  const close = (): void => thread.close();
  signal?.addEventListener("abort", close);
  try {
    signal?.throwIfAborted();
    await thread.run(job, argument);
  } catch (error) {
    close();
    throw error;
  } finally {
    signal?.removeEventListener("abort", close);
  }
}

export async function openContainer(
  input: Omit<FfmpegOptions, "options">,
  settings: Readonly<Record<string, string | number>>,
  lender: Lender,
  signal?: AbortSignal,
): Promise<FfmpegThread> {
  await preloadAddon("ffmpeg");
  const all = { ...(lender.size === undefined && LIVE_OPTIONS), ...settings, ...decoderSettings().ffmpegOptions };
  const options = Object.entries(all).map(([option, value]) => `${option}=${value}`);
  const thread = new DecoderThread(ffmpegAddon(), { ...input, options: options.join(" ") }, lender);
  await runOrClose(thread, ffmpegAddon().open, signal);
  return thread;
}

/** FFmpeg gets the bytes after any ID3v2 tag, and may open nothing else. */
export async function openFileContainer(file: SongFile, part?: Lender, demuxer?: string): Promise<FfmpegThread> {
  const { reader } = file;
  const station = part || reader.seekable ? undefined : await findStationFrames(file);
  const settings = {
    format_whitelist: DEMUXERS,
    protocol_whitelist: "none",
    ...((reader.size ?? 0) > EXACT_SEEK_BYTES && { fflags: "+fastseek" }),
  };
  const input = { name: `song.${suffixOf(reader.source.name)}`, isUrl: false, demuxer: demuxer ?? station?.demuxer };
  return openContainer(input, settings, part ?? spliced(NO_BYTES, reader, (station ?? file).start));
}

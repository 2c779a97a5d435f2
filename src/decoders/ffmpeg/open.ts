import type { Lender } from "../../native/decoder-thread.js";
import { ffmpegAddon } from "../../native/ffmpeg.js";
import type { TagPair } from "../../song/tags.js";
import { editedSeconds } from "../containers/mp4.js";
import { mpegSummary } from "../containers/mpeg.js";
import { musepackHeader } from "../containers/musepack.js";
import type { Decoder } from "../decoder.js";
import type { SongFile } from "../identify.js";
import { type FfmpegThread, openFileContainer } from "./container.js";
import { FfmpegDecoder, type Length } from "./decoder.js";

/** iTunes writes the encoder's delay, the padding and the true length in hex, after one field of no use. */
function iTunesFrames(tags: readonly TagPair[]): number | undefined {
  const fields = tags
    .find(([name]) => name === "iTunSMPB")?.[1]
    .trim()
    .split(/\s+/);
  return parseInt(fields?.[3] ?? "", 16) || undefined;
}

/** FFmpeg 5 counts an MP3 file's padding in its length, and plays an AAC file's. Of Musepack it counts whole blocks. */
async function trueLength(file: SongFile, thread: FfmpegThread): Promise<Length | undefined> {
  const { container, codec, rate, seconds } = ffmpegAddon().describe(thread.handle);
  if (container === "mp3") return { seconds: (await mpegSummary(file))?.seconds, endsSound: false };
  const musepack = file.kind === "musepack" && (await musepackHeader(file));
  if (musepack) return { seconds: musepack.frames / rate, endsSound: true, leadFrames: musepack.leadFrames };
  if (!container.startsWith("mov") || codec !== "aac") return undefined;
  const frames = iTunesFrames(ffmpegAddon().tags(thread.handle));
  // Of HE-AAC, iTunes may count the frames at half the rate.
  const isPlausible = frames !== undefined && frames / rate > 0.6 * seconds - 0.1;
  return { seconds: isPlausible ? frames / rate : await editedSeconds(file), endsSound: true };
}

/** Decodes the file, or only `part` of it. */
export async function openWithFfmpeg(file: SongFile, part?: Lender, length?: Length): Promise<Decoder> {
  const thread = await openFileContainer(file, part);
  try {
    if (file.reader.seekable) length ??= await trueLength(file, thread);
  } catch (error) {
    thread.close();
    throw error;
  }
  return FfmpegDecoder.start(thread, { file, length });
}

import { frameBytes } from "../audio/format.js";
import { DecoderThread } from "../native/decoder-thread.js";
import { mpg123Addon } from "../native/mpg123.js";
import { mpegSummary } from "./containers/mpeg.js";
import { cannotSeek, type Decoder, truncatedAt } from "./decoder.js";
import type { SongFile } from "./identify.js";
import { commentsOf, loudnessTagsIn, statesGain } from "./loudness.js";
import { MpegIndex } from "./mpeg-index.js";

/** A frame of layer 3 draws on up to 511 bytes of those before it, and overlaps the last. */
const PREROLL_FRAMES = 12;
const LENGTH_TOLERANCE_SECONDS = 0.2;

/** MP3 and its relatives, through libmpg123. Undefined if no frames are found near the start. */
export async function openMpeg(file: SongFile): Promise<Decoder | undefined> {
  const { reader } = file;
  const glance = await mpegSummary(file);
  const summary = glance?.needsSampling && reader.seekable ? await mpegSummary(file, true) : glance;
  if (!summary) return undefined;
  const { rate, channels, samples, leadFrames, exactFrames, seconds } = summary;
  const format = { rate, channels, sample: "f" } as const;
  const addon = mpg123Addon();
  const thread = new DecoderThread(addon, { rate, channels }, reader);
  const index = new MpegIndex(reader, summary);
  /** The MPEG frame at which decoding began, or undefined past the end. */
  let origin: number | undefined;
  let nextFrame = 0;
  let unwanted = 0;

  async function goTo(frame: number): Promise<void> {
    const first = Math.max(0, Math.floor((frame + leadFrames) / samples) - PREROLL_FRAMES);
    const position = frame < (exactFrames ?? Infinity) ? await index.positionOf(first) : undefined;
    origin = position === undefined ? undefined : first;
    nextFrame = frame;
    unwanted = frame + leadFrames - first * samples;
    if (position !== undefined) await thread.run(addon.seek, position);
  }

  async function read(into: Uint8Array): Promise<number> {
    const size = frameBytes(format);
    const left = (exactFrames ?? Infinity) - nextFrame;
    if (origin === undefined || left <= 0) return 0;
    while (unwanted > 0) {
      const dropped = await thread.run(addon.read, 0, into.subarray(0, unwanted * size));
      if (dropped === 0) break;
      unwanted -= dropped;
    }
    const count = await thread.run(addon.read, 0, into.subarray(0, Math.min(into.length, left * size)));
    if (count === 0 && left < Infinity && left > LENGTH_TOLERANCE_SECONDS * rate) throw truncatedAt(nextFrame, format);
    if (count > 0 && reader.seekable)
      index.note({ frame: origin + addon.decoded(thread.handle) - 1, position: addon.lastPosition(thread.handle) });
    nextFrame += count;
    return count;
  }

  try {
    await goTo(0);
  } catch (error) {
    thread.close();
    throw error;
  }
  return {
    name: "mpg123",
    format,
    totalFrames: exactFrames ?? (seconds && Math.round(seconds * rate)),
    bitrateKbps: Math.round((summary.frameBytes * 8 * rate) / samples / 1000),
    async loudnessTags() {
      const comments = await commentsOf(file);
      // A tagger has measured later than the encoder, and may have changed the level since.
      return loudnessTagsIn(statesGain(comments) ? comments : [...comments, ...summary.gains]);
    },
    read,
    seek: (frame) => (reader.seekable ? goTo(frame) : Promise.reject(cannotSeek())),
    close: () => thread.close(),
  };
}

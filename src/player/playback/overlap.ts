import { frameBytes, sameFormat } from "../../audio/format.js";
import type { Chunk } from "../../outputs/chunk.js";
import type { Song } from "../../song/song.js";
import type { Track } from "../track-source.js";
import { replayGain } from "./replay-gain.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import type { TrackReader } from "./track-reader.js";

/** MixRamp decides this long before a song ends, while read-ahead already holds the start of the next. */
const MIXRAMP_LEAD_SECONDS = 25;
/** Longer than a chunk, so that the decision falls before the fade is due. */
const FADE_LEAD_SECONDS = 2;

export interface OverlapParts {
  readonly options: PlaybackOptions;
  readonly settings: PlaybackSettings;
  readonly open: (song: Song) => Promise<TrackReader>;
}

const usesMixRamp = (options: PlaybackOptions): boolean => options.mixrampDelaySeconds > 0;

export function isTimeToPlanOverlap(outgoing: TrackReader, options: PlaybackOptions): boolean {
  if (!(options.crossfadeSeconds > 0) || outgoing.format.sample === "dsd") return false;
  const lead = Math.max(options.crossfadeSeconds + FADE_LEAD_SECONDS, usesMixRamp(options) ? MIXRAMP_LEAD_SECONDS : 0);
  return (outgoing.secondsLeft ?? Infinity) <= lead;
}

/** The start of the next song, mixed into the end of this one: a crossfade, or MixRamp's plain sum. */
export class Overlap {
  #mixedFrames = 0;
  /** Set when the mix begins. */
  #totalFrames: number | undefined;

  private constructor(
    readonly track: Track,
    readonly incoming: TrackReader,
    private readonly seconds: number,
    private readonly fades: boolean,
    private readonly parts: OverlapParts,
  ) {}

  /** Opens the next track. Where the two cannot overlap, the overlap is of no length. */
  static async plan(outgoing: TrackReader, track: Track, parts: OverlapParts): Promise<Overlap> {
    const { options, open } = parts;
    const incoming = await open(track.song);
    try {
      const ramp = usesMixRamp(options)
        ? await (await import("./mixramp.js")).mixRampSeconds(outgoing, incoming, parts)
        : undefined;
      const seconds = ramp ?? options.crossfadeSeconds;
      const fits = [outgoing, incoming].every((reader) => seconds < (reader.durationSeconds ?? 0));
      const canMix = fits && sameFormat(outgoing.format, incoming.format);
      await incoming.seek(0);
      return new Overlap(track, incoming, canMix ? seconds : 0, ramp === undefined, parts);
    } catch (error) {
      incoming.close();
      throw error;
    }
  }

  /** How much of the next song has been used up. */
  get mixedSeconds(): number {
    return this.#mixedFrames / this.incoming.format.rate;
  }

  /** Cuts the outgoing song's chunk short where the overlap begins, and from there on adds as much of the next. */
  async applyTo(chunk: Chunk, secondsLeft: number): Promise<Chunk> {
    if (this.seconds === 0) return chunk;
    const { rate } = chunk.format;
    const size = frameBytes(chunk.format);
    const framesBefore = this.#totalFrames === undefined ? Math.round((secondsLeft - this.seconds) * rate) : 0;
    if (framesBefore > 0) return { ...chunk, frames: chunk.frames.subarray(0, framesBefore * size) };

    this.#totalFrames ??= Math.max(1, Math.round(secondsLeft * rate));
    const total = this.#totalFrames;
    const { options, settings } = this.parts;
    if (options.replayGainMode !== "off") await this.incoming.loadLoudness();
    const frames = (await this.incoming.peek()).subarray(0, chunk.frames.length);
    if (frames.length === 0) return chunk;
    this.incoming.consume(frames.length);
    const from = Math.min(1, this.#mixedFrames / total);
    this.#mixedFrames += frames.length / size;
    const to = Math.min(1, this.#mixedFrames / total);
    const gain = replayGain(this.incoming.loudness, options, settings);
    const incoming = { frames, gain, fades: this.fades, from, to };
    return { ...chunk, frames: chunk.frames.subarray(0, frames.length), incoming };
  }
}

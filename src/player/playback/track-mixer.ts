import { conversionToString, sameFormat } from "../../audio/format.js";
import { applyMask } from "../../audio/format-mask.js";
import { Pipeline } from "../../audio/pipeline.js";
import { NO_BYTES } from "../../base/bytes.js";
import { logFor } from "../../base/log.js";
import type { Chunk } from "../../outputs/chunk.js";
import type { Song } from "../../song/song.js";
import type { Track } from "../track-source.js";
import { isTimeToPlanOverlap, Overlap } from "./overlap.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import type { SongOpener } from "./song-opener.js";
import { soundsTheSame } from "./timeline.js";
import { type ChunkBuffers, TrackReader } from "./track-reader.js";

const log = logFor("player");

export interface TrackMixerParts {
  readonly opener: SongOpener;
  readonly buffers: ChunkBuffers;
  readonly settings: PlaybackSettings;
  readonly options: PlaybackOptions;
}

/** The song being decoded, and how it hands over to the next: by a plain join, within one file, or by an overlap. */
export class TrackMixer {
  reader: TrackReader | undefined;
  #overlap: Overlap | undefined;
  /** A next track that has failed to open. It fails again in its own turn, where that is reported. */
  #unmixableId: number | undefined;

  constructor(
    private readonly parts: TrackMixerParts,
    private readonly signal: AbortSignal,
  ) {}

  get hasNextOpen(): boolean {
    return this.#overlap !== undefined;
  }

  /** Makes a track the one being decoded. It starts later than asked if an overlap has used up its beginning. */
  async load(track: Track, atSeconds: number): Promise<{ reader: TrackReader; atSeconds: number }> {
    const overlap = this.#overlapInto(track);
    this.#overlap = undefined;
    if (!overlap && this.reader?.continueInto(track.song)) return { reader: this.reader, atSeconds };
    const conversion = overlap ? undefined : this.reader?.takeConversion();
    this.reader?.close();
    const reader = overlap?.incoming ?? (await this.#open(track.song, conversion, atSeconds));
    this.reader = reader;
    if (!overlap) await reader.seek(atSeconds);
    return { reader, atSeconds: overlap?.mixedSeconds ?? atSeconds };
  }

  /** The chunk, or a shorter one, with as much of the next track as is due. */
  async withOverlap(chunk: Chunk, reader: TrackReader, nextTrack: () => Track | undefined): Promise<Chunk> {
    if (!this.#overlap && !isTimeToPlanOverlap(reader, this.parts.options)) return chunk;
    const next = nextTrack();
    this.#overlapInto(next);
    // Radio has no length, and must not be opened early.
    if (next?.song.durationMs === undefined || next.id === this.#unmixableId) return chunk;
    try {
      this.#overlap ??= await Overlap.plan(reader, next, { ...this.parts, open: (song) => this.#open(song) });
      return await this.#overlap.applyTo(chunk, reader.secondsLeft ?? 0);
    } catch {
      this.signal.throwIfAborted();
      this.#overlapInto(undefined);
      this.#unmixableId = next.id;
      return chunk;
    }
  }

  /** What `audio_output_format` holds back at the end of a song, unless that conversion goes on into the next. */
  restBefore(next: Track | undefined): Uint8Array {
    const goesOn = next !== undefined && !this.#overlap && next.song.format === this.reader?.song.format;
    if (goesOn || this.#overlap?.mixedSeconds) return NO_BYTES;
    return this.reader?.conversion?.flush() ?? NO_BYTES;
  }

  /** The overlap, unless it leads into another track; then it is given up. */
  #overlapInto(track: Track | undefined): Overlap | undefined {
    if (this.#overlap && !soundsTheSame(this.#overlap.track, track)) {
      this.#overlap.incoming.close();
      this.#overlap = undefined;
    }
    return this.#overlap;
  }

  /** `inherited` is the conversion of the song before, which is kept if it fits so that the join is smooth. */
  async #open(song: Song, inherited?: Pipeline, atSeconds = 0): Promise<TrackReader> {
    const { opener, buffers, settings } = this.parts;
    let reader: TrackReader | undefined;
    try {
      reader = new TrackReader(await opener.open(song, this.signal, atSeconds), opener, buffers, this.signal);
      const { format } = reader;
      const common = applyMask(format, settings.commonFormat);
      if (inherited && sameFormat(inherited.input, format)) reader.conversion = inherited;
      else if (!sameFormat(format, common)) {
        reader.conversion = new Pipeline(format);
        await reader.conversion.convertTo(common, settings.conversion, "audio_output_format asks for it");
        for (const change of reader.conversion.changes) log.notice(conversionToString(change));
      }
      return reader;
    } catch (error) {
      reader?.close();
      throw error;
    } finally {
      if (reader?.conversion !== inherited) inherited?.close();
    }
  }
}

import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { Wakeup } from "../../base/wakeup.js";
import type { OutputGroup } from "../../outputs/group.js";
import type { ReadAhead } from "../../storage/read-ahead.js";
import type { Programme, Track } from "../programme.js";
import type { Song } from "../../library/song.js";
import type { Chunk } from "../../outputs/chunk.js";
import { isTimeToPlanOverlap, Overlap } from "./overlap.js";
import { replayGain } from "./replay-gain.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import { newSegment, type Segment, soundsTheSame, type Timeline } from "./timeline.js";
import { type ChunkBuffers, fileOf, TrackReader } from "./track-reader.js";

/** More songs than this fit into the ring only if they are a few hundredths of a second long. */
const MOST_SEGMENTS = 200;
const SONGS_READ_AHEAD = 32;

const log = logFor("player");

export interface PumpParts {
  readonly timeline: Timeline;
  readonly outputs: OutputGroup;
  readonly readAhead: ReadAhead;
  readonly buffers: ChunkBuffers;
  readonly programme: Programme;
  readonly settings: PlaybackSettings;
  readonly options: PlaybackOptions;
  /** A segment has been opened, or has ended. */
  readonly onProgress: (segment: Segment) => void;
}

/** Decodes song after song into the outputs, as fast as they take it, until its signal aborts. */
export class Pump {
  readonly #changes = new Wakeup();
  #reader: TrackReader | undefined;
  #overlap: Overlap | undefined;
  #unmixableId: number | undefined;

  constructor(
    private readonly parts: PumpParts,
    private readonly signal: AbortSignal,
  ) {}

  async run(): Promise<void> {
    try {
      for (;;) await this.#pour(await this.#nextSegment());
    } catch (error) {
      if (!this.signal.aborted) throw error;
    }
  }

  /** The timeline, or what follows it, has changed. */
  reconsider(): void {
    this.#changes.wake();
    const { timeline, readAhead } = this.parts;
    const last = timeline.at(-1);
    if (!last?.reader) return;
    const files = [last.track, ...this.#following(SONGS_READ_AHEAD)].map(({ song }) => fileOf(song));
    const open = this.#overlap ? 2 : 1;
    readAhead.expect(files.filter(({ uri }, index) => index >= open && uri !== files[index - 1]?.uri));
  }

  /** The tracks that follow the timeline. */
  #following(count: number): readonly Track[] {
    const known = this.parts.timeline.length - 1;
    return this.parts.programme.upcoming(known + count).slice(known);
  }

  async #nextSegment(): Promise<Segment> {
    const { timeline, outputs } = this.parts;
    for (let hasEnded = false; ; hasEnded = true) {
      this.signal.throwIfAborted();
      const last = timeline.at(-1);
      if (last && last.start === undefined) return last;
      const track = timeline.length < MOST_SEGMENTS ? this.#following(1)[0] : undefined;
      if (track) timeline.push(newSegment(track));
      else await (hasEnded ? this.#changes.next(this.signal) : outputs.end(this.signal));
    }
  }

  async #pour(segment: Segment): Promise<void> {
    const { outputs, onProgress } = this.parts;
    segment.start = outputs.written;
    try {
      const reader = await this.#open(segment);
      segment.reader = reader;
      this.reconsider();
      onProgress(segment);
      await this.#pourFrames(segment, reader);
    } catch (error) {
      this.signal.throwIfAborted();
      this.#reader?.close();
      segment.failure = hidePasswords(`Failed to decode "${segment.track.song.uri}"; ${messageOf(error)}`);
      log.error(segment.failure);
      // A run of songs that fail at once must not keep clients waiting.
      await new Promise(setImmediate);
    }
    this.signal.throwIfAborted();
    segment.end = outputs.written;
    onProgress(segment);
  }

  #openSong(song: Song): Promise<TrackReader> {
    return TrackReader.open(song, this.parts.readAhead, this.parts.buffers, this.signal);
  }

  async #open(segment: Segment): Promise<TrackReader> {
    const overlap = this.#overlapInto(segment.track);
    this.#overlap = undefined;
    if (!overlap && this.#reader?.continueInto(segment.track.song)) return this.#reader;
    this.#reader?.close();
    const reader = (this.#reader = overlap?.incoming ?? (await this.#openSong(segment.track.song)));
    if (overlap) segment.offsetSeconds = overlap.mixedSeconds;
    else await reader.seek(segment.offsetSeconds);
    return reader;
  }

  /** The overlap, unless it leads into another track; then it is given up. */
  #overlapInto(track: Track | undefined): Overlap | undefined {
    if (this.#overlap && !soundsTheSame(this.#overlap.track, track)) {
      this.#overlap.incoming.close();
      this.#overlap = undefined;
    }
    return this.#overlap;
  }

  async #pourFrames(segment: Segment, reader: TrackReader): Promise<void> {
    const { outputs, options, settings } = this.parts;
    let { tags } = segment.track.song;
    for (let frames; (frames = await reader.peek()).length > 0;) {
      const newTags = reader.takeTags();
      if (newTags !== undefined) segment.retags.push({ at: outputs.written, tags: (tags = newTags) });
      if (options.replayGainMode !== "off") await reader.loadLoudness();
      let chunk: Chunk = { format: reader.format, frames, tags, gain: replayGain(reader.loudness, options, settings) };
      if (this.#overlap || isTimeToPlanOverlap(reader, options)) chunk = await this.#overlapped(chunk, reader);
      await outputs.write(chunk, this.signal);
      reader.consume(chunk.frames.length);
    }
  }

  /** A next song that fails is left out here, and fails again in its own turn. */
  async #overlapped(chunk: Chunk, reader: TrackReader): Promise<Chunk> {
    const [next] = this.#following(1);
    // Radio has no length, and must not be opened early.
    if (!this.#overlapInto(next) && (next?.song.durationMs === undefined || next.id === this.#unmixableId))
      return chunk;
    try {
      if (next)
        this.#overlap ??= await Overlap.plan(reader, next, { ...this.parts, open: (song) => this.#openSong(song) });
      return (await this.#overlap?.applyTo(chunk, reader.secondsLeft ?? 0)) ?? chunk;
    } catch {
      this.signal.throwIfAborted();
      this.#overlapInto(undefined);
      this.#unmixableId = next?.id;
      return chunk;
    }
  }
}

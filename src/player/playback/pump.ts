import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { Wakeup } from "../../base/wakeup.js";
import type { OutputGroup } from "../../outputs/group.js";
import type { ReadAhead } from "../../storage/read-ahead.js";
import type { Programme, Track } from "../programme.js";
import { replayGain } from "./replay-gain.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import { newSegment, type Segment, type Timeline } from "./timeline.js";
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
    readAhead.expect(files.filter(({ uri }, index) => index > 0 && uri !== files[index - 1]?.uri));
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

  async #open(segment: Segment): Promise<TrackReader> {
    const { readAhead, buffers, options } = this.parts;
    const { song } = segment.track;
    if (this.#reader?.continueInto(song)) return this.#reader;
    this.#reader?.close();
    const reader = (this.#reader = await TrackReader.open(song, readAhead, buffers, this.signal));
    if (options.replayGainMode !== "off") await reader.loadLoudness();
    await reader.seek(segment.offsetSeconds);
    return reader;
  }

  async #pourFrames(segment: Segment, reader: TrackReader): Promise<void> {
    const { outputs, options, settings } = this.parts;
    let { tags } = segment.track.song;
    for (let frames; (frames = await reader.peek()).length > 0; reader.consume(frames.length)) {
      const newTags = reader.takeTags();
      if (newTags !== undefined) segment.retags.push({ at: outputs.written, tags: (tags = newTags) });
      if (options.replayGainMode !== "off" && !reader.loudness) await reader.loadLoudness();
      const gain = replayGain(reader.loudness, options, settings);
      await outputs.write({ format: reader.format, frames, tags, gain }, this.signal);
    }
  }
}

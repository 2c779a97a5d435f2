import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { Wakeup } from "../../base/wakeup.js";
import type { OutputGroup } from "../../outputs/group.js";
import type { Programme, Track } from "../programme.js";
import { Deck, type DeckParts } from "./deck.js";
import { expectedFormat } from "./expected-format.js";
import { replayGain } from "./replay-gain.js";
import { newSegment, type Segment, type Timeline } from "./timeline.js";
import type { TrackReader } from "./track-reader.js";

/** More songs than this fit into the ring only if they are a few hundredths of a second long. */
const MOST_SEGMENTS = 200;
const SONGS_READ_AHEAD = 32;

const log = logFor("player");

export interface PumpParts extends DeckParts {
  readonly timeline: Timeline;
  readonly outputs: OutputGroup;
  readonly programme: Programme;
  /** More is known of a segment: it is open, its gain has changed, or it has ended. */
  readonly onProgress: () => void;
}

/** Decodes song after song into the outputs, as fast as they take it, until its signal aborts. */
export class Pump {
  readonly #changes = new Wakeup();
  readonly #deck: Deck;
  readonly #nextTrack = (): Track | undefined => this.#following(1)[0];

  constructor(
    private readonly parts: PumpParts,
    private readonly signal: AbortSignal,
  ) {
    this.#deck = new Deck(parts, signal);
  }

  async run(): Promise<void> {
    // A turn later, the request for the song's file is on its way.
    setImmediate(() => this.#openDacAhead());
    try {
      for (;;) await this.#pour(await this.#nextSegment());
    } catch (error) {
      if (!this.signal.aborted) throw error;
    }
  }

  /** The timeline, or what follows it, has changed. */
  reconsider(): void {
    this.#changes.wake();
    const { reader, hasNextOpen } = this.#deck;
    if (!reader || this.parts.timeline.at(-1)?.reader !== reader) return;
    const following = this.#following(SONGS_READ_AHEAD).map(({ song }) => song);
    this.parts.opener.expect(reader.song, following.slice(hasNextOpen ? 1 : 0));
  }

  #openDacAhead(): void {
    const { timeline, outputs, settings } = this.parts;
    const [first] = timeline;
    const format = first && !first.reader && expectedFormat(first.track.song, settings.commonFormat);
    if (format && !this.signal.aborted) outputs.openAhead(format);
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
      const track = timeline.length < MOST_SEGMENTS ? this.#nextTrack() : undefined;
      if (track) timeline.push(newSegment(track));
      else await (hasEnded ? this.#changes.next(this.signal) : outputs.end(this.signal));
    }
  }

  async #pour(segment: Segment): Promise<void> {
    const { outputs, onProgress } = this.parts;
    segment.start = outputs.written;
    try {
      const { reader, atSeconds } = await this.#deck.load(segment.track, segment.offsetSeconds);
      Object.assign(segment, { reader, offsetSeconds: atSeconds, durationSeconds: reader.durationSeconds });
      await this.#begin(reader);
      await this.#pourFrames(segment, reader);
    } catch (error) {
      this.signal.throwIfAborted();
      this.#deck.reader?.close();
      segment.failure = hidePasswords(`Failed to decode "${segment.track.song.uri}"; ${messageOf(error)}`);
      log.error(segment.failure);
      // A run of songs that fail at once must not keep clients waiting.
      await new Promise(setImmediate);
    }
    this.signal.throwIfAborted();
    segment.end = outputs.written;
    segment.routes = outputs.routes;
    onProgress();
  }

  /** The first chunk is decoded while the device opens and clients are told. A failure counts only after all that. */
  async #begin(reader: TrackReader): Promise<void> {
    const { outputs, onProgress } = this.parts;
    const decoding = reader.peek(outputs.secondsInHand);
    decoding.catch(() => undefined);
    this.reconsider();
    onProgress();
    this.signal.throwIfAborted();
    await outputs.prepare(reader.format, this.signal);
    await decoding;
  }

  async #pourFrames(segment: Segment, reader: TrackReader): Promise<void> {
    const { outputs, options, settings, onProgress } = this.parts;
    const { format } = reader;
    let { tags } = segment.track.song;
    for (let frames; (frames = await reader.peek(outputs.secondsInHand)).length > 0;) {
      const newTags = reader.takeTags();
      if (newTags !== undefined) segment.retags.push({ at: outputs.written, tags: (tags = newTags) });
      if (options.replayGainMode !== "off") await reader.loadLoudness();
      const gain = replayGain(reader.loudness, options, settings);
      if (segment.gain !== gain) {
        segment.gain = gain;
        onProgress();
      }
      const chunk = await this.#deck.withOverlap({ format, frames, tags, gain }, reader, this.#nextTrack);
      if (chunk.incoming) segment.overlapsFrom ??= outputs.written;
      await outputs.write(chunk, this.signal);
      reader.consume(chunk.frames.length);
    }
    const rest = this.#deck.restBefore(this.#nextTrack());
    if (rest.length > 0) await outputs.write({ format, frames: rest, tags, gain: segment.gain ?? 1 }, this.signal);
  }
}

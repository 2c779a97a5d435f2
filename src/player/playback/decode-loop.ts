import { type FormatMask, parseFormatMask, applyMask } from "../../audio/format-mask.js";
import type { AudioFormat } from "../../audio/format.js";
import { Wakeup } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { trimHeapOnceCollected } from "../../native/heap.js";
import type { MultiOutput } from "../../outputs/multi-output.js";
import type { Song } from "../../song/song.js";
import { NewStreamError } from "../../storage/input.js";
import type { Track, TrackSource } from "../track-source.js";
import { replayGain } from "./replay-gain.js";
import { fileUriOf } from "./song-opener.js";
import { newSegment, type Segment, type Timeline } from "./timeline.js";
import { TrackMixer, type TrackMixerParts } from "./track-mixer.js";
import type { TrackReader } from "./track-reader.js";

/** More songs than this fit into the ring only if they are a few hundredths of a second long. */
const MOST_SEGMENTS = 200;
const SONGS_READ_AHEAD = 32;

const log = logFor("player");

export interface DecodeLoopParts extends TrackMixerParts {
  readonly timeline: Timeline;
  readonly outputs: MultiOutput;
  readonly trackSource: TrackSource;
  /** More is known of a segment: it is open, its gain has changed, or it has ended. */
  readonly onProgress: () => void;
}

/** Decodes song after song into the outputs, as fast as they take it, until its signal aborts. */
export class DecodeLoop {
  readonly #changes = new Wakeup();
  readonly #mixer: TrackMixer;
  readonly #nextTrack = (): Track | undefined => this.#following(1)[0];

  constructor(
    private readonly parts: DecodeLoopParts,
    private readonly signal: AbortSignal,
  ) {
    this.#mixer = new TrackMixer(parts, signal);
  }

  async run(): Promise<void> {
    // A turn later, the request for the song's file is on its way.
    setImmediate(() => this.#openDacAhead());
    trimHeapOnceCollected();
    try {
      for (;;) await this.#writeSegment(await this.#nextSegment());
    } catch (error) {
      if (!this.signal.aborted) throw error;
    }
  }

  /** The timeline, or what follows it, has changed. */
  reconsider(): void {
    this.#changes.wake();
    const { reader, hasNextOpen } = this.#mixer;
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
    return this.parts.trackSource.upcoming(known + count).slice(known);
  }

  async #nextSegment(): Promise<Segment> {
    const { timeline, outputs } = this.parts;
    for (let hasEnded = false; ; hasEnded = true) {
      this.signal.throwIfAborted();
      const last = timeline.at(-1);
      if (last && last.start === undefined) return last;
      const track = timeline.length < MOST_SEGMENTS ? this.#nextTrack() : undefined;
      if (track) timeline.push(newSegment(track));
      else if (hasEnded) await this.#changes.next(this.signal);
      else await outputs.end(this.signal);
    }
  }

  async #writeSegment(segment: Segment): Promise<void> {
    const { outputs, onProgress } = this.parts;
    segment.start = outputs.writtenSeconds;
    try {
      await this.#writeStreams(segment);
    } catch (error) {
      this.signal.throwIfAborted();
      this.#mixer.reader?.close();
      segment.failure = hidePasswords(`Failed to decode "${segment.track.song.uri}"; ${messageOf(error)}`);
      log.error(segment.failure);
      // A run of songs that fail at once must not keep clients waiting.
      await new Promise(setImmediate);
    }
    this.signal.throwIfAborted();
    segment.end = outputs.writtenSeconds;
    segment.routes = outputs.routes;
    onProgress();
  }

  /** A file is one stream. A live source gives a new one, perhaps in another format, each time that it is called again. */
  async #writeStreams(segment: Segment): Promise<void> {
    for (;;) {
      try {
        const { reader, atSeconds } = await this.#mixer.load(segment.track, segment.offsetSeconds);
        segment.reader = reader;
        segment.offsetSeconds = atSeconds;
        segment.durationSeconds = reader.durationSeconds;
        await this.#begin(reader);
        return await this.#writeFrames(segment, reader);
      } catch (error) {
        if (!(error instanceof NewStreamError)) throw error;
      }
    }
  }

  /** The first chunk is decoded while the device opens and clients are told. A failure counts only after all that. */
  async #begin(reader: TrackReader): Promise<void> {
    const { outputs, onProgress } = this.parts;
    const decoding = reader.peek(outputs.bufferedSeconds);
    decoding.catch(() => undefined);
    this.reconsider();
    onProgress();
    this.signal.throwIfAborted();
    await outputs.prepare(reader.format, this.signal);
    await decoding;
  }

  async #writeFrames(segment: Segment, reader: TrackReader): Promise<void> {
    const { outputs, options, settings, onProgress } = this.parts;
    const { format } = reader;
    let { tags } = segment.track.song;
    for (;;) {
      const frames = await reader.peek(outputs.bufferedSeconds);
      if (frames.length === 0) break;
      const newTags = reader.takeTags();
      if (newTags !== undefined) {
        tags = newTags;
        segment.retags.push({ at: outputs.writtenSeconds, tags });
      }
      if (options.replayGainMode !== "off") await reader.loadLoudness();
      const gain = replayGain(reader.loudness, options, settings);
      if (segment.gain !== gain) {
        segment.gain = gain;
        onProgress();
      }
      const chunk = await this.#mixer.withOverlap({ format, frames, tags, gain }, reader, this.#nextTrack);
      if (chunk.incoming) segment.overlapsFrom ??= outputs.writtenSeconds;
      await outputs.write(chunk, this.signal);
      reader.consume(chunk.frames.length);
    }
    const rest = this.#mixer.restBefore(this.#nextTrack());
    if (rest.length > 0) await outputs.write({ format, frames: rest, tags, gain: segment.gain ?? 1 }, this.signal);
  }
}

/** Every decoder gives these at their own depth. For a lossy file, the library may name another decoder's. */
const PLAIN_FILE = /\.(flac|wav|aiff?|dsf|dff)$/i;

/** What the outputs are likely to be given for a song, going by the library alone. */
function expectedFormat(song: Song, commonFormat: FormatMask): AudioFormat | undefined {
  if (song.format === undefined || !PLAIN_FILE.test(fileUriOf(song))) return undefined;
  try {
    const { rate, sample, channels } = parseFormatMask(song.format);
    if (!rate || !sample || sample === "8" || !channels) return undefined;
    return applyMask({ rate, sample, channels }, commonFormat);
  } catch {
    return undefined;
  }
}

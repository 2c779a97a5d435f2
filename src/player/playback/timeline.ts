import type { Output } from "../../outputs/output.js";
import type { OutputPath } from "../../outputs/output-stream.js";
import type { Track } from "../track-source.js";
import type { TrackReader } from "./track-reader.js";

/** One playing of a track. `start`, `end` and `at` are times of the outputs' stream. */
export interface Segment {
  readonly track: Track;
  /** How far into the track it begins, in seconds. */
  offsetSeconds: number;
  start?: number;
  end?: number;
  /** Set once the song is open, and kept for its facts after it has been closed. */
  reader?: TrackReader;
  durationSeconds?: number;
  /** The replay gain of what was last written, as a factor. */
  gain?: number;
  /** From here on the next song is mixed in. */
  overlapsFrom?: number;
  /** Kept at its end, as the outputs may change over to the next song's format before it has been heard. */
  routes?: ReadonlyMap<Output, OutputPath | undefined>;
  /** Why it ends early. */
  failure?: string;
  /** A stream's new tags, which apply once that time has been heard. */
  readonly retags: { readonly at: number; readonly tags: string }[];
}

/** The track being heard, then those that have been written behind it. */
export type Timeline = Segment[];

export function newSegment(track: Track, offsetSeconds = 0): Segment {
  return { track, offsetSeconds, retags: [] };
}

/** The same track from another place. What is known of its file stays known meanwhile. */
export function movedTo({ track, reader, durationSeconds }: Segment, offsetSeconds = 0): Segment {
  return { ...newSegment(track, offsetSeconds), reader, durationSeconds };
}

export function elapsedIn({ offsetSeconds, start, end = Infinity }: Segment, heard: number): number {
  return offsetSeconds + (start === undefined ? 0 : Math.max(0, Math.min(heard, end) - start));
}

/** Whether what was written for the one serves for the other. */
export function soundsTheSame(a: Track, b: Track | undefined): boolean {
  return a.id === b?.id && a.song.range?.start === b.song.range?.start && a.song.range?.end === b.song.range?.end;
}

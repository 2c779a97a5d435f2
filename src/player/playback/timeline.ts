import type { Track } from "../programme.js";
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

export function elapsedIn({ offsetSeconds, start, end = Infinity }: Segment, heard: number): number {
  return offsetSeconds + (start === undefined ? 0 : Math.max(0, Math.min(heard, end) - start));
}

/** Whether what was written for the one serves for the other. */
export function soundsTheSame(a: Track, b: Track | undefined): boolean {
  return a.id === b?.id && a.song.range?.start === b.song.range?.start && a.song.range?.end === b.song.range?.end;
}

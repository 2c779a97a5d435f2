import type { Song } from "../song/song.js";

/** A song with its id in the queue. */
export interface Track {
  readonly id: number;
  readonly song: Song;
}

/** What playback asks of the queue. */
export interface TrackSource {
  /** Up to `limit` tracks that follow the current one without a stop or a pause, in order. */
  upcoming(limit: number): readonly Track[];
  /**
   * The current track has been heard to its end, or has failed. The queue moves on, and gives the new current track,
   * or undefined to stop. It does not call back into playback.
   */
  advance(failed: boolean): { readonly track: Track; readonly paused: boolean } | undefined;
  /** A stream has sent new tags, as in `Song.tags`, for the current track. */
  retag(tags: string): void;
}

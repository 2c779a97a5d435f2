/** A part of a file, in seconds. Multiplied by the rate and rounded, a CUE sheet's times give the exact frame. */
export interface SongRange {
  readonly start: number;
  readonly end?: number;
}

export interface Song {
  /** Relative to the music directory, or an absolute path, or a URL. */
  readonly uri: string;
  /** Where the sound is: the file that holds a CUE track, or the URL of a UPnP item. */
  readonly realUri?: string;
  readonly range?: SongRange;
  /**
   * The tags as the protocol's lines, "Artist: A\nTitle: B\n": one string is small in a long queue, and ready to
   * send. Values never hold a control character.
   */
  readonly tags: string;
  readonly durationMs?: number;
  /** Of the whole file, where `range` cuts `durationMs` short. */
  readonly wholeDurationMs?: number;
  /** In MPD's notation, "44100:16:2". */
  readonly format?: string;
  /** Seconds since 1970. */
  readonly modified?: number;
  readonly added?: number;
}

/** A directory, or a playlist file within the music directory. */
export interface Container {
  readonly kind: "directory" | "playlist";
  readonly uri: string;
  /** Seconds since 1970. */
  readonly modified?: number;
}

export type Entry = Song | Container;

export function isSong(entry: Entry): entry is Song {
  return !("kind" in entry);
}

export function isDirectory(entry: Entry): entry is Container {
  return "kind" in entry && entry.kind === "directory";
}

import type { PlaylistEntry } from "./playlist.js";

export interface PlaylistSummary {
  readonly name: string;
  /** Seconds since 1970. */
  readonly modified: number | undefined;
}

/** Positions from `start` up to but not including `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A place that keeps playlists by name. The caller has checked names and positions, and edits one at a time. */
export interface PlaylistStore {
  list(): Promise<readonly PlaylistSummary[]>;
  has(name: string): Promise<boolean>;
  read(name: string): Promise<readonly PlaylistEntry[]>;
  length(name: string): Promise<number>;
  /** Creates or replaces. `exists` is what the caller found, which a store that others share may have outdated. */
  write(name: string, entries: readonly PlaylistEntry[], exists: boolean): Promise<void>;
  /** `length` is that of the playlist before. */
  insert(name: string, position: number, entries: readonly PlaylistEntry[], length: number): Promise<void>;
  delete(name: string, span: Span): Promise<void>;
  /** Afterwards the span begins at `to`. */
  move(name: string, span: Span, to: number): Promise<void>;
  rename(name: string, newName: string): Promise<void>;
  remove(name: string): Promise<void>;
}

import type { Song } from "./song.js";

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

import { CommandError } from "../base/errors.js";
import type { SongRange } from "../song/song.js";

export const MAX_PLAYLIST_BYTES = 32 * 1024 * 1024;
const MAX_LINE_CHARACTERS = 262_144;
export const DEFAULT_MAX_SONGS = 200_000;

/** What a playlist says of one song. */
export interface PlaylistEntry {
  /** As it was written: relative, absolute, a URL, or a path on some other computer. */
  readonly uri: string;
  /** As in `Song.tags`. They go before the song's own. */
  readonly tags?: string;
  readonly durationMs?: number;
  readonly range?: SongRange;
}

/** Takes a playlist's entries as they are read, and throws when there are too many. */
export type AddEntry = (entry: PlaylistEntry) => void;

export interface Playlist {
  /** What relative entries start from: a folder in the music directory ("" is its root), a local folder, or a URL. */
  readonly base: string;
  readonly entries: readonly PlaylistEntry[];
}

/** Waits until there is memory for a playlist of so many bytes. One on the server, or a long stream, does not tell its size. */
export type MakeRoom = (size: number | "on-server" | "large") => Promise<void>;

/** For the player's own reading, which no crowd of clients multiplies. */
export const withoutWaiting: MakeRoom = () => Promise.resolve();

export function noSuchPlaylist(): CommandError {
  return new CommandError("missing", "No such playlist");
}

export function checkPlaylistBytes(bytes: number): void {
  if (bytes > MAX_PLAYLIST_BYTES) throw new CommandError("playlist-full", "Playlist file is larger than 32 MiB");
}

export function checkLineLength(line: string): void {
  if (line.length > MAX_LINE_CHARACTERS)
    throw new CommandError("playlist-load", `Playlist has a line longer than ${MAX_LINE_CHARACTERS} characters`);
}

/** A small `max_playlist_length` limits the queue and edits, not what can be looked at. */
export function checkEntryCount(count: number, maxSongs: number): void {
  const limit = Math.max(maxSongs, DEFAULT_MAX_SONGS);
  if (count > limit) throw new CommandError("playlist-full", `Playlist has more than ${limit} songs`);
}

export async function collectEntries(
  maxSongs: number,
  read: (add: AddEntry) => Promise<void>,
): Promise<PlaylistEntry[]> {
  const entries: PlaylistEntry[] = [];
  await read((entry) => {
    checkLineLength(entry.uri);
    entries.push(entry);
    checkEntryCount(entries.length, maxSongs);
  });
  return entries;
}

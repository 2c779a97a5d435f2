import type { MpdServer } from "../mpd-client/client.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import type { Song } from "../song/song.js";
import type { TagMask } from "../song/tag-mask.js";
import type { Batches, Catalog } from "./catalog/catalog.js";
import type { Neighbors } from "./neighbors.js";

export type UpstreamSubsystem = "database" | "stored_playlist" | "sticker";

/** The file server's MPD. */
export interface UpstreamServer extends MpdServer {
  readonly address: MpdAddress;
  /** False while it is known to be away. */
  readonly reachable: boolean;
  /** Why it is away. */
  readonly fault: string | undefined;
  /** It answers, but wants a password, or another one. */
  readonly isLocked: boolean;
  /** Calls back for the server's events, and on each reconnection. "connection" is each one, the first included. */
  onChange(subsystem: UpstreamSubsystem | "connection", listener: () => void): void;
  /**
   * The same server, for a part that may begin after the library and end before it. A connection that is already there
   * is told as a new one, and the listeners go when the signal aborts.
   */
  until(signal: AbortSignal): UpstreamServer;
}

/** The songs that clients can browse. Those from `song`, `songsBelow` and `playable` are ready to be queued. */
export interface Library extends Catalog {
  /** The tags of `metadata_to_use`. */
  readonly tags: TagMask;
  /** Set on a satellite. */
  readonly upstream: UpstreamServer | undefined;
  /** Set on a satellite with a mirror: where the server's playlists, ratings and covers are copied to. */
  readonly copiesFolder: string | undefined;
  readonly neighbors: Neighbors;
  readonly updatingJob: number | undefined;
  /** The song of that URI, or those below that directory, in order. Refuses with "No such directory". */
  songsBelow(uri: string): Batches<Song>;
  /** Gives the CUE tracks among songs from `find` their file and exact range. */
  playable(songs: readonly Song[]): Promise<readonly Song[]>;
  /** Queues an update of `uri`, and gives the job's number. */
  update(uri: string, rescan: boolean): Promise<number>;
  /** Takes in the songs of a storage that has just been mounted at `path`, or drops those of one unmounted. */
  mountChanged(path: string): void;
  /** Returns at once; whatever is slow happens in the background. */
  start(): void;
  stop(): Promise<void>;
}

/** One of the database plugins. */
export interface Backend {
  readonly catalog: Catalog;
  readonly upstream?: UpstreamServer;
  readonly updatingJob: number | undefined;
  update(uri: string, rescan: boolean): Promise<number>;
  start(): void;
  stop(): Promise<void>;
}

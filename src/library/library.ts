import type { Batches, Catalog } from "./catalog.js";
import type { Neighbors } from "./neighbors.js";
import type { Song } from "./song.js";
import type { TagMask } from "./tag-mask.js";

export type UpstreamCommand = readonly [name: string, ...args: (string | number)[]];
export type UpstreamSubsystem = "database" | "stored_playlist" | "sticker";

export interface UpstreamReply {
  /** The `name: value` lines, in order. */
  readonly pairs: readonly (readonly [name: string, value: string])[];
  readonly binary?: Uint8Array;
}

/** The file server's MPD. */
export interface UpstreamServer {
  /** False while it is known to be away. */
  readonly reachable: boolean;
  /** Whether the server speaks at least this version of the protocol, such as "0.24". Connects if need be. */
  speaks(version: string): Promise<boolean>;
  /**
   * Sends one command that changes nothing, again if the connection breaks. Rejects with an UpstreamAck, or with an
   * UpstreamError when there is no answer. Both are Refusals.
   */
  read(...command: UpstreamCommand): Promise<UpstreamReply>;
  /**
   * Sends commands that change something, at most once. Several go as a list, which stops at the first ACK. Rejects as
   * `read` does, or with an UnknownOutcomeError if they were sent and not answered.
   */
  write(...commands: UpstreamCommand[]): Promise<UpstreamReply>;
  /** Calls back for the server's events, and on each reconnection. */
  onChange(subsystem: UpstreamSubsystem, listener: () => void): void;
}

/** The songs that clients can browse. Those from `song`, `songsBelow` and `playable` are ready to be queued. */
export interface Library extends Catalog {
  /** The tags of `metadata_to_use`. */
  readonly tags: TagMask;
  /** Set on a satellite. */
  readonly upstream: UpstreamServer | undefined;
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

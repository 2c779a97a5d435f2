import type { Batches, Catalog } from "./catalog.js";
import type { Song } from "./song.js";
import type { TagMask } from "./tag-mask.js";

export interface UpstreamReply {
  /** The `name: value` lines, in order. */
  readonly pairs: readonly (readonly [name: string, value: string])[];
  readonly binary?: Uint8Array;
}

/** The file server's MPD. */
export interface UpstreamServer {
  /** False while it is known to be away, when `send` fails at once. */
  readonly reachable: boolean;
  /**
   * Sends one command. Rejects with a Refusal of the server's own reason and words for an ACK, and with an
   * UpstreamError (also a Refusal) when there is no answer.
   */
  send(command: string, ...args: readonly (string | number)[]): Promise<UpstreamReply>;
  /** Calls back for the server's "database", "stored_playlist" and "sticker" events, and on each reconnection. */
  onChange(subsystem: "database" | "stored_playlist" | "sticker", listener: () => void): void;
}

/** The songs that clients can browse. Those from `song`, `songsBelow` and `playable` are ready to be queued. */
export interface Library extends Catalog {
  /** The tags of `metadata_to_use`. */
  readonly tags: TagMask;
  /** Set on a satellite. */
  readonly upstream: UpstreamServer | undefined;
  readonly updatingJob: number | undefined;
  /** The song of that URI, or those below that directory, in order. Refuses with "No such directory". */
  songsBelow(uri: string): Batches<Song>;
  /** Gives the CUE tracks among songs from `find` their file and exact range. */
  playable(songs: readonly Song[]): Promise<readonly Song[]>;
  /** Queues an update of `uri`, and gives the job's number. */
  update(uri: string, rescan: boolean): Promise<number>;
  /** Returns at once; whatever is slow happens in the background. */
  start(): void;
  stop(): Promise<void>;
}

import type { Subsystem } from "../base/changes.js";
import type { Partition, PlaybackFactory } from "../player/partition.js";

/** What a source knows of the player around it. */
export interface SourceHost {
  /** The room's name, as it is announced. */
  readonly name: string;
  /** Of MPD's protocol. */
  readonly tcpPort: number | undefined;
  readonly partition: Partition;
  readonly playbackFor: PlaybackFactory;
  /** Whether an MPD client at that address has the permission, without a password. */
  readonly allows: (address: string, permission: "read" | "add" | "player") => boolean;
  /** The password that a client would need in order to play, if it needs one. */
  readonly playerPassword: string | undefined;
  /** Calls the listener at each change of a subsystem, and gives the function that ends that. */
  readonly observe: (subsystem: Subsystem, listener: () => void) => () => void;
}

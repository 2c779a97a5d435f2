import type { Subsystem } from "../base/changes.js";
import type { Partition, PlaybackFactory } from "../player/partition.js";
import type { PlaylistSettings } from "../playlists/settings.js";
import type { MusicFiles } from "../storage/music-files.js";

/** What a source knows of the player around it. */
export interface SourceHost {
  /** The room's name, as it is announced. */
  readonly name: string;
  /** Of MPD's protocol. */
  readonly tcpPort: number | undefined;
  /** The addresses that MPD's protocol listens on. No source may be reached at another. */
  readonly boundAddresses: readonly string[];
  readonly partition: Partition;
  readonly musicFiles: MusicFiles;
  readonly playlistSettings: PlaylistSettings;
  readonly playbackFor: PlaybackFactory;
  /** Whether an MPD client at that address has the permission, without a password. */
  readonly allows: (address: string, permission: "read" | "add" | "player" | "admin") => boolean;
  /** The password that a client would need in order to play, if it needs one. */
  readonly playerPassword: string | undefined;
  readonly isPlayerPasswordAdmin: boolean;
  /** Calls the listener at each change of a subsystem, and gives the function that ends that. */
  readonly observe: (subsystem: Subsystem, listener: () => void) => () => void;
}

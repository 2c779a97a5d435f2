import type { Song } from "../library/song.js";
import type { Placement } from "../player/positions.js";

/** What a client's URI turned out to name. */
export interface Location {
  /** "library": relative to the music directory, "" for its root. "file": an absolute path outside it. */
  readonly kind: "library" | "file" | "url";
  readonly uri: string;
}

/** The client that sent a command. Parts shared by all clients are handed to each chapter when it is made. */
export interface Context {
  /** The tags that this client has turned off, by MPD's names. */
  readonly hiddenTags: ReadonlySet<string>;
  /** The most bytes that a binary reply may carry. */
  readonly binaryLimit: number;
  readonly hidePlaylistsInRoot: boolean;
  readonly partition: {
    lastLoadedPlaylist: string;
    /** Adds songs as one change, at the end unless placed. Adds what fits, then refuses, if the queue fills up. */
    add(songs: readonly Song[], placement?: Placement): void;
    /** The position that a placement stands for now. Refuses one that is out of range. */
    insertPosition(placement?: Placement): number;
    readonly queue: { readonly room: number; songs(): Song[] };
  };
  /** Applies MPD's rules for local files and URL schemes, and refuses "..". */
  locate(uri: string): Promise<Location>;
}

import type { Partition } from "../player/partition.js";
import type { ClientConnection } from "../protocol/connection.js";
import type { TagMask } from "../song/tag-mask.js";
import type { Location } from "./locate.js";
import type { Permissions } from "./permissions.js";

export interface Message {
  readonly channel: string;
  readonly text: string;
}

/** The client that sent a command. Parts shared by all clients are handed to each chapter when it is made. */
export interface Context {
  readonly connection: ClientConnection;
  /** The last right one that it gave. */
  password: string | undefined;
  permissions: Permissions;
  partition: Partition;
  /** The tags that this client is sent: those it asked for, within `metadata_to_use`. */
  tagMask: TagMask;
  /** The most bytes that a binary reply may carry. */
  binaryLimit: number;
  hidePlaylistsInRoot: boolean;
  /** MPD 0.25's `strip_diacritics`: searches ignore accents. */
  ignoresAccents: boolean;
  readonly channels: Set<string>;
  readonly messages: Message[];
  /** Applies MPD's rules for local files and URL schemes. */
  readonly locate: (uri: string) => Promise<Location>;
}

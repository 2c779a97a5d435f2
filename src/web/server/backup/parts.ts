import { kept } from "./kept.js";
import { mounts } from "./mounts.js";
import type { Part } from "./part.js";
import { playlists } from "./playlists.js";
import { queues } from "./queues.js";
import { stickers } from "./stickers.js";

/** All that a backup holds beside the settings, in the order in which it is restored. */
export const parts: readonly Part[] = [mounts, playlists, stickers, kept, queues];

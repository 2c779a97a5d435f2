// The daemon is this list. To add a feature, give it a folder and a line here: see core/feature.ts.
import { access, clientCommands, libraryCommands, playerCommands } from "./core/commands.js";
import { library, playlists, stickers, storage } from "./core/collection.js";
import { outputs, queueRefresh, savedPlay } from "./core/player.js";
import { zeroconf } from "./core/zeroconf.js";
import { airplay } from "./inputs/airplay/feature.js";
import { upnp } from "./inputs/upnp/feature.js";
import { keptMusic } from "./offline/kept-feature.js";
import { wakeServer } from "./offline/wake-feature.js";
import { rooms } from "./rooms/feature.js";
import { sleepTimer } from "./schedule/feature.js";

/** They start in this order and stop in the reverse. Each one's settings stand in `Settings` under its name. */
export const features = {
  access,
  storage,
  outputs,
  library,
  playlists,
  stickers,
  keptMusic,
  wakeServer,
  // All that the first song needs comes before this, and all that can edit the queue comes after it.
  savedPlay,
  queueRefresh,
  clientCommands,
  playerCommands,
  libraryCommands,
  sleepTimer,
  zeroconf,
  rooms,
  airplay,
  upnp,
};

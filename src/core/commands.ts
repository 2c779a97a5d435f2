// MPD's commands, and who may use them. They are three features, so that a change holds up only those that it touches.
import { artCommands } from "../commands/art.js";
import { channelCommands } from "../commands/channels.js";
import { connectionCommands } from "../commands/connection.js";
import { databaseCommands } from "../commands/database.js";
import { fingerprintCommands } from "../commands/fingerprint.js";
import { mountCommands } from "../commands/mounts.js";
import { optionCommands } from "../commands/options.js";
import { outputCommands } from "../commands/outputs.js";
import { partitionCommands } from "../commands/partitions.js";
import { type AccessSettings, readAccessSettings } from "../commands/permissions.js";
import { playbackCommands } from "../commands/playback.js";
import { playlistEditCommands } from "../commands/playlist-edits.js";
import { queueAdditionCommands } from "../commands/queue-additions.js";
import { queueEditCommands } from "../commands/queue-edits.js";
import { queueQueryCommands } from "../commands/queue-queries.js";
import { reflectionCommands } from "../commands/reflection.js";
import { statusCommands } from "../commands/status.js";
import { stickerCommands } from "../commands/stickers.js";
import { storageCheckCommands } from "../commands/storage-check.js";
import { playlistReadingCommands, storedPlaylistLines } from "../commands/stored-playlists.js";
import { transferCommands } from "../commands/transfer.js";
import { readProtocolSettings } from "../protocol/settings.js";
import * as collection from "./collection.js";
import { alwaysOn, type Feature } from "./feature.js";
import { outputs } from "./player.js";

export const access: Feature<AccessSettings> = {
  settingsOf: readAccessSettings,
  start(settings, { clients }) {
    clients.setAccess(settings);
    return {};
  },
};

export const clientCommands: Feature<{ readonly maxBinaryLimit: number }> = {
  settingsOf: (config) => ({ maxBinaryLimit: readProtocolSettings(config).limits.outputBytes }),
  start({ maxBinaryLimit }, core) {
    const { clients, tags, quit } = core;
    core.addCommands(connectionCommands({ clients, maxBinaryLimit, availableTags: tags, quit }));
    core.addCommands(channelCommands(clients));
    return {};
  },
};

export const playerCommands: Feature<true> = {
  settingsOf: alwaysOn,
  start(_settings, core) {
    // Nothing may press play while either of these is being replaced.
    core.use(collection.storage);
    core.use(outputs);
    const chapters = [
      optionCommands,
      playbackCommands,
      queueEditCommands,
      queueQueryCommands,
      outputCommands,
      partitionCommands(core.partitions, core.clients),
    ];
    for (const chapter of chapters) core.addCommands(chapter);
    return {};
  },
};

export const libraryCommands: Feature<true> = {
  settingsOf: alwaysOn,
  start(_settings, core) {
    const musicFiles = core.use(collection.storage);
    const library = core.use(collection.library);
    const playlists = core.use(collection.playlists);
    const stickers = core.use(collection.stickers);
    const chapters = [
      statusCommands(library, core.state, core.statusSources),
      queueAdditionCommands(library, musicFiles),
      playlistReadingCommands(playlists, library, musicFiles),
      playlistEditCommands(playlists, library, stickers),
      transferCommands(playlists, library),
      databaseCommands(library, musicFiles, () => storedPlaylistLines(playlists)),
      artCommands(library, musicFiles),
      fingerprintCommands(musicFiles),
      stickerCommands(stickers, library, playlists),
      mountCommands(library, musicFiles),
      storageCheckCommands(musicFiles),
      reflectionCommands(musicFiles, playlists.settings.directory),
    ];
    for (const chapter of chapters) core.addCommands(chapter);
    return {};
  },
};

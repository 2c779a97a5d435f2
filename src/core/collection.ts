// The features that hold the household's music: its files, its library, and the playlists and stickers on that.
import { holdsSongAt } from "../library/catalog/catalog.js";
import { createLibrary } from "../library/create.js";
import type { Library } from "../library/library.js";
import { type LibrarySettings, readLibrarySettings } from "../library/settings.js";
import { type PlaylistSettings, readPlaylistSettings } from "../playlists/settings.js";
import { StoredPlaylists } from "../playlists/stored-playlists.js";
import { readStickerSettings, type StickerSettings } from "../stickers/settings.js";
import { Stickers } from "../stickers/stickers.js";
import type { MusicFiles } from "../storage/music-files.js";
import { readStorageSettings, type StorageSettings } from "../storage/settings.js";
import type { Feature } from "./feature.js";

export const storage: Feature<StorageSettings, MusicFiles> = {
  settingsOf: readStorageSettings,
  start(settings, core) {
    const { musicFiles } = core;
    musicFiles.openRoot(settings);
    return {
      service: musicFiles,
      async stop() {
        await core.holdPlay();
        await musicFiles.closeRoot();
      },
    };
  },
};

// When one of these stops, it tells clients of a change. What they then ask waits for the one that takes its place.

export const library: Feature<LibrarySettings, Library> = {
  settingsOf: readLibrarySettings,
  start(settings, core) {
    const musicFiles = core.use(storage);
    const service = createLibrary(settings, { storage: musicFiles, notify: core.notify });
    musicFiles.isInLibrary = (path) => holdsSongAt(service, path);
    service.start();
    return {
      service,
      async stop() {
        await service.stop();
        core.notify("database");
      },
    };
  },
};

export const playlists: Feature<PlaylistSettings, StoredPlaylists> = {
  settingsOf: readPlaylistSettings,
  start(settings, core) {
    const service = new StoredPlaylists(settings, core.use(storage), core.use(library), core.notify);
    return {
      service,
      async stop() {
        await service.stop();
        core.notify("stored_playlist");
      },
    };
  },
};

export const stickers: Feature<StickerSettings, Stickers> = {
  settingsOf: readStickerSettings,
  start(settings, core) {
    const service = new Stickers(settings, core.use(playlists).settings.onServer, core.use(library), core.notify);
    service.start();
    return {
      service,
      async stop() {
        await service.stop();
        core.notify("sticker");
      },
    };
  },
};

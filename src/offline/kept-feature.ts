import { existsSync } from "node:fs";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { library, playlists, storage } from "../core/collection.js";
import type { Feature } from "../core/feature.js";
import { keptCommands } from "./commands.js";
import type { KeptMusic } from "./kept-music.js";
import { type KeepSettings, readKeepSettings } from "./settings.js";

/** Its commands are there on any player with a share. The rest is loaded once something is kept. */
export const keptMusic: Feature<KeepSettings> = {
  settingsOf: readKeepSettings,
  async start(settings, core) {
    const musicFiles = core.use(storage);
    if (!musicFiles.share) return {};
    const parts = { musicFiles, library: core.use(library), stored: core.use(playlists) };
    // No subsystem is closer to the progress of a copy.
    const onProgress = (): void => core.clients.notify("update");

    let loading: Promise<KeptMusic> | undefined;
    function load(): Promise<KeptMusic> {
      loading ??= import("./kept-music.js").then(({ KeptMusic }) => KeptMusic.start(settings, parts, onProgress));
      return loading;
    }
    const loaded = async (): Promise<KeptMusic | undefined> => loading?.catch(() => undefined);

    core.addCommands(keptCommands(load, () => loading));
    core.on("changed", async (subsystem) => {
      if (subsystem === "database" || subsystem === "stored_playlist") (await loaded())?.outdate();
    });
    const isInUse = settings.playlists.length > 0 || existsSync(settings.choicesFile) || existsSync(settings.folder);
    if (isInUse) await load().catch((error: unknown) => logFor("keep").error(messageOf(error)));
    return { stop: async () => (await loaded())?.stop() };
  },
};

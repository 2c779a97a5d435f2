import { join } from "node:path";
import type { Feature } from "../../core/feature.js";
import { readDiscoverySettings } from "../../discovery/settings.js";
import { readPlaylistSettings } from "../../playlists/settings.js";
import { InputHost } from "../host.js";
import type { RendererSettings } from "./renderer.js";

export const upnp: Feature<(RendererSettings & { readonly name: string }) | undefined> = {
  settingsOf(config, folders) {
    if (!config.boolean("upnp_renderer")) return undefined;
    return {
      name: readDiscoverySettings(config).name,
      udnFile: join(folders.state, "upnp.json"),
      playlists: readPlaylistSettings(config, folders),
    };
  },
  needsRestart: () => false,
  async start(settings, core) {
    const { Renderer } = await import("./renderer.js");
    const host = new InputHost(core, settings.name);
    const renderer = await Renderer.start(host, settings);
    return {
      apply({ name }) {
        if (name === host.namePattern) return;
        host.namePattern = name;
        renderer.announceAnew();
      },
      stop: () => renderer.stop(),
    };
  },
};

import { installedFile } from "../base/installation.js";
import { loadAddon } from "./load.js";

interface PreloadAddon {
  preload(path: string, whileLoaded: () => void): void;
}

const loads = new Map<string, Promise<unknown>>();

/**
 * Makes `loadAddon(name)` instant. FFmpeg brings a hundred libraries or more, which take seconds to come from an SD
 * card, so they are read off the main thread.
 */
export async function preloadAddon(name: string): Promise<void> {
  const path = installedFile("build", "addons", `${name}.node`);
  const load = (): Promise<unknown> =>
    new Promise((resolve) => {
      loadAddon<PreloadAddon>("preload").preload(path, () => resolve(new Promise((take) => take(loadAddon(name)))));
    });
  if (!loads.has(name)) loads.set(name, load());
  await loads.get(name);
}

import { messageOf } from "../base/errors.js";
import { installedFile } from "../base/installation.js";

const loaded = new Map<string, unknown>();

/** Loads the addon built from src/native/NAME, once. The caller's type describes its exports. */
export function loadAddon<Exports>(name: string): Exports {
  if (!loaded.has(name)) {
    const module = { exports: {} };
    try {
      process.dlopen(module, installedFile("build", "addons", `${name}.node`));
    } catch (error) {
      throw new Error(`cannot load the ${name} addon: ${messageOf(error)}`, { cause: error });
    }
    loaded.set(name, module.exports);
  }
  return loaded.get(name) as Exports;
}

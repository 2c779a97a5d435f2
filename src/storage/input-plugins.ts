import { pluginNameIn } from "../config/plugin-name.js";
import type { Section } from "../config/section.js";
import { isBuilt, notBuilt } from "../native/programs.js";
import { archivePlugins } from "../song/file-names.js";

/** The input plugins that MusicFiles serves, and the URLs of each. */
const schemesOfPlugin: Readonly<Record<string, readonly string[]>> = {
  curl: ["http", "https"],
  nfs: ["nfs"],
  smbclient: ["smb"],
  file: [],
  io_uring: [],
  archive: [],
};

/** Those whose decoder fetches the sound itself. */
const selfFetching = ["alsa", "cdio_paranoia", "ffmpeg", "mms"];

const NO_QOBUZ =
  'moonlet has no "qobuz" input; that service is closed to it; play its downloads from the music directory';

/** Checks the `input` and `archive_plugin` blocks, and gives the names of the plugins that are turned off. */
export function readDisabledInputs(config: Section): string[] {
  const names = [...Object.keys(schemesOfPlugin), ...selfFetching, "qobuz"];
  const archives = config.blocks("archive_plugin").flatMap((block) => {
    const name = block.requiredText("name");
    const isEnabled = block.boolean("enabled") ?? true;
    const known = Object.values(archivePlugins);
    if (!known.includes(name)) block.warn(undefined, `there is no archive plugin "${name}", only ${known.join(", ")}`);
    else if (!isEnabled) return [name];
    else if (!isBuilt("archive")) block.warn(undefined, notBuilt("archive"));
    return [];
  });
  const inputs = config.blocks("input").flatMap((block) => {
    const plugin = pluginNameIn(block, "input", names);
    if (!plugin) return [];
    if (block.boolean("enabled") === false) return [plugin];
    if (plugin === "qobuz") block.warn(undefined, NO_QOBUZ);
    return [];
  });
  return [...archives, ...inputs];
}

/** The kinds of URL that MusicFiles opens, such as "http". */
export function storageSchemes(disabledInputs: readonly string[]): string[] {
  return Object.entries(schemesOfPlugin).flatMap(([name, schemes]) => (disabledInputs.includes(name) ? [] : schemes));
}

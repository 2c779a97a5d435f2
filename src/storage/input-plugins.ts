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

const CLOSED_SERVICE = "that service is closed to it; play its downloads from the music directory";

/** MPD's that moonlet lacks, each with the nearest way to the same end. */
const absent: Readonly<Record<string, string>> = {
  despotify: CLOSED_SERVICE,
  qobuz: CLOSED_SERVICE,
  tidal: CLOSED_SERVICE,
};

/** Checks the `input` and `archive_plugin` blocks, and gives the names of the plugins that are turned off. */
export function readDisabledInputs(config: Section): string[] {
  const names = [...Object.keys(schemesOfPlugin), ...selfFetching, ...Object.keys(absent)];
  const archives = config.blocks("archive_plugin").flatMap((block) => {
    const [name, isEnabled] = [block.requiredText("name"), block.boolean("enabled") ?? true];
    const known = Object.values(archivePlugins);
    if (!known.includes(name)) block.warn(undefined, `there is no archive plugin "${name}", only ${known.join(", ")}`);
    else if (!isEnabled) return [name];
    else if (!isBuilt("archive")) block.warn(undefined, notBuilt("archive"));
    return [];
  });
  const inputs = config.blocks("input").flatMap((block) => {
    const plugin = block.choice("plugin", names) ?? block.requiredText("plugin");
    if (block.boolean("enabled") === false) return [plugin];
    if (plugin in absent) block.warn(undefined, `moonlet has no "${plugin}" input; ${absent[plugin]}`);
    return [];
  });
  return [...archives, ...inputs];
}

/** The kinds of URL that MusicFiles opens, such as "http". */
export function storageSchemes(disabledInputs: readonly string[]): string[] {
  return Object.entries(schemesOfPlugin).flatMap(([name, schemes]) => (disabledInputs.includes(name) ? [] : schemes));
}

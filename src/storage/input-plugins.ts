import type { Section } from "../config/section.js";

/** The input plugins that MusicFiles serves, and the URLs of each. */
const schemesOfPlugin: Readonly<Record<string, readonly string[]>> = {
  curl: ["http", "https"],
  nfs: ["nfs"],
  smbclient: ["smb"],
  file: [],
  io_uring: [],
};

/** Those whose decoder fetches the sound itself. */
const selfFetching = ["alsa", "ffmpeg", "mms"];

const CLOSED_SERVICE = "that service is closed to it; play its downloads from the music directory";
const UNPACK = "unpack the archive into the music directory";

/** MPD's that moonlet lacks, each with the nearest way to the same end. */
const absent: Readonly<Record<string, string>> = {
  archive: UNPACK,
  cdio_paranoia: "rip the disc to FLAC, with a CUE sheet if you like",
  despotify: CLOSED_SERVICE,
  qobuz: CLOSED_SERVICE,
  tidal: CLOSED_SERVICE,
};

/** Checks the `input` and `archive_plugin` blocks, and gives the names of the plugins that are turned off. */
export function readDisabledInputs(config: Section): string[] {
  const names = [...Object.keys(schemesOfPlugin), ...selfFetching, ...Object.keys(absent)];
  for (const block of config.blocks("archive_plugin")) {
    const name = block.requiredText("name");
    if (block.boolean("enabled") ?? true) block.warn(undefined, `moonlet has no "${name}" plugin; ${UNPACK}`);
  }
  return config.blocks("input").flatMap((block) => {
    const plugin = block.choice("plugin", names) ?? block.requiredText("plugin");
    if (block.boolean("enabled") === false) return [plugin];
    if (plugin in absent) block.warn(undefined, `moonlet has no "${plugin}" input; ${absent[plugin]}`);
    return [];
  });
}

/** The kinds of URL that MusicFiles opens, such as "http". */
export function storageSchemes(disabledInputs: readonly string[]): string[] {
  return Object.entries(schemesOfPlugin).flatMap(([name, schemes]) => (disabledInputs.includes(name) ? [] : schemes));
}

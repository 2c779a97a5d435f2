import { join } from "node:path";
import type { Folders, Section } from "../config/section.js";
import { readOnServer } from "../library/settings.js";
import { DEFAULT_MAX_SONGS } from "./playlist.js";
import { formatNames, type FormatName } from "./formats/lines.js";

export interface KeepSettings {
  readonly playlists: readonly string[];
  readonly limitBytes: number | undefined;
  /** Holds the copies. */
  readonly folder: string;
  /** Holds what clients have chosen to keep. */
  readonly choicesFile: string;
}

/** Such as "500 MB" or "20G", in powers of 1024 as in MPD's sizes. */
export function parseByteSize(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) *(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? [];
  if (amount === undefined) throw new Error('expected a size such as "500 MB" or "20 GB"');
  return Math.floor(Number(amount) * 1024 ** " kmgt".indexOf(unit.toLowerCase() || " "));
}

export interface PlaylistSettings {
  readonly directory: string;
  readonly saveAbsolutePaths: boolean;
  /** Whether a satellite saves new playlists on its server, and may edit the server's. */
  readonly onServer: boolean;
  readonly maxSongs: number;
  readonly disabledFormats: readonly FormatName[];
  readonly keep: KeepSettings;
}

export function readPlaylistSettings(config: Section, folders: Folders): PlaylistSettings {
  return {
    directory: config.path("playlist_directory") ?? join(folders.state, "playlists"),
    saveAbsolutePaths: config.boolean("save_absolute_paths_in_playlists") ?? false,
    onServer: readOnServer(config, "playlists_on_server"),
    maxSongs: config.integer("max_playlist_length", 1) ?? DEFAULT_MAX_SONGS,
    disabledFormats: config.blocks("playlist_plugin").flatMap(readDisabledFormat),
    keep: {
      playlists: config.all("keep_playlist", String),
      limitBytes: config.parsed("keep_limit", parseByteSize),
      folder: join(folders.cache, "kept-1"),
      choicesFile: join(folders.state, "kept.json"),
    },
  };
}

function readDisabledFormat(block: Section): FormatName[] {
  const name = block.requiredText("name");
  const enabled = block.boolean("enabled") ?? true;
  const format = formatNames.find((known) => known === name);
  if (!format && enabled)
    block.warn(undefined, `there is no playlist plugin "${name}", only ${formatNames.join(", ")}`);
  return format && !enabled ? [format] : [];
}

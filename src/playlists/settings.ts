import { join } from "node:path";
import type { Folders, Section } from "../config/section.js";
import { readOnServer } from "../library/settings.js";
import { formatNames, type FormatName } from "./formats/lines.js";
import { DEFAULT_MAX_SONGS } from "./playlist.js";

export interface PlaylistSettings {
  readonly directory: string;
  readonly saveAbsolutePaths: boolean;
  /** Whether a satellite saves new playlists on its server, and may edit the server's. */
  readonly onServer: boolean;
  readonly maxSongs: number;
  readonly disabledFormats: readonly FormatName[];
}

export function readPlaylistSettings(config: Section, folders: Folders): PlaylistSettings {
  return {
    directory: config.path("playlist_directory") ?? join(folders.state, "playlists"),
    saveAbsolutePaths: config.boolean("save_absolute_paths_in_playlists") ?? false,
    onServer: readOnServer(config, "playlists_on_server"),
    maxSongs: config.integer("max_playlist_length", 1) ?? DEFAULT_MAX_SONGS,
    disabledFormats: config.blocks("playlist_plugin").flatMap(readDisabledFormat),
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

import { join } from "node:path";
import type { Folders, Section } from "../config/section.js";
import { parseKeepLimit } from "./limit.js";

export interface KeepSettings {
  readonly playlists: readonly string[];
  readonly limitBytes: number | undefined;
  /** Holds the copies. */
  readonly folder: string;
  /** Holds what clients have chosen to keep. */
  readonly choicesFile: string;
}

export function readKeepSettings(config: Section, folders: Folders): KeepSettings {
  return {
    playlists: config.all("keep_playlist", String),
    limitBytes: config.parsed("keep_limit", parseKeepLimit),
    folder: join(folders.cache, "kept-1"),
    choicesFile: join(folders.state, "kept.json"),
  };
}

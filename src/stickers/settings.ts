import { join } from "node:path";
import type { Folders, Section } from "../config/section.js";
import { readOnServer } from "../library/settings.js";

export interface StickerSettings {
  readonly file: string;
  /** Whether a satellite keeps them on its server, where all rooms see them. */
  readonly onServer: boolean;
}

export function readStickerSettings(config: Section, folders: Folders): StickerSettings {
  return {
    file: config.path("sticker_file") ?? join(folders.state, "stickers.db"),
    onServer: readOnServer(config, "stickers_on_server"),
  };
}

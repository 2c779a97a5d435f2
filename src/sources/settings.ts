import { join } from "node:path";
import type { Folders, Section } from "../config/section.js";

export interface SourceSettings {
  readonly rooms: boolean;
  readonly airplay: boolean;
  readonly upnpRenderer: boolean;
  /** Holds the name by which control points know the renderer. */
  readonly upnpFile: string;
}

export function readSourceSettings(config: Section, folders: Folders): SourceSettings {
  return {
    rooms: config.boolean("rooms") ?? false,
    airplay: config.boolean("airplay") ?? false,
    upnpRenderer: config.boolean("upnp_renderer") ?? false,
    upnpFile: join(folders.state, "upnp.json"),
  };
}

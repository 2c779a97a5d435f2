import type { Section } from "../config/section.js";

export interface SourceSettings {
  readonly rooms: boolean;
  readonly airplay: boolean;
  readonly upnpRenderer: boolean;
}

export function readSourceSettings(config: Section): SourceSettings {
  return {
    rooms: config.boolean("rooms") ?? false,
    airplay: config.boolean("airplay") ?? false,
    upnpRenderer: config.boolean("upnp_renderer") ?? false,
  };
}

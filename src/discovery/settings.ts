import type { Section } from "../config/section.js";

export interface DiscoverySettings {
  readonly enabled: boolean;
  /** `%h` stands for the host name. */
  readonly name: string;
}

export function readDiscoverySettings(config: Section): DiscoverySettings {
  const name = config.text("zeroconf_name") ?? "Music Player @ %h";
  if (name.trim() === "") config.fail("zeroconf_name", "the name is empty");
  return { enabled: config.boolean("zeroconf_enabled") ?? true, name };
}

/** "%h" stands for the host's name, and "%%h" for those two characters. */
export const withHostName = (pattern: string, host: string): string =>
  pattern.replace(/%(%?)h/g, (_, isEscaped) => (isEscaped ? "%h" : host));

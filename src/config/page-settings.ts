import type { Section } from "./section.js";

export interface PageSettings {
  readonly port: number;
  /** Where it listens, in place of the player's own addresses. */
  readonly addresses: readonly string[];
  /** Further names under which the page may be asked for, in lower case. */
  readonly hostNames: readonly string[];
  /** Whether a player without a server looks for one by itself. */
  readonly automatic: boolean;
}

/** Undefined while the set-up page is off. */
export function readPageSettings(config: Section): PageSettings | undefined {
  const settings = {
    port: config.integer("setup_page_port", 1, 65_535) ?? 6680,
    addresses: config.all("setup_page_address", String),
    hostNames: config.all("setup_page_host", parseHostName),
    automatic: config.boolean("setup_automatic") ?? false,
  };
  if (config.boolean("setup_page")) return settings;
  if (settings.automatic) config.warn("setup_automatic", 'setup_automatic is ignored without setup_page "yes"');
  return undefined;
}

function parseHostName(text: string): string {
  if (!/^[\w.-]+$/.test(text)) throw new Error(`"${text}" is not a host name, such as kitchen.example.org`);
  return text.toLowerCase().replace(/\.$/, "");
}

import type { Section } from "../config/section.js";

/** Reads a switch that moves something to the upstream server, and so makes sense only on a satellite. */
export function readOnServer(config: Section, name: string): boolean {
  const onServer = config.boolean(name) ?? false;
  if (onServer && !config.blocks("database").some((block) => block.text("plugin") === "proxy")) {
    config.fail(name, 'there is no server; add a database block with plugin "proxy"');
  }
  return onServer;
}

import { closestTo } from "../base/spelling.js";
import type { Section } from "./section.js";

/**
 * Which of `names` a `decoder` or `input` block is about; undefined for a block that is ignored. Older releases of MPD,
 * and its builds for players such as Volumio, have other plugins, so only a near miss is taken for a mistake.
 */
export function pluginNameIn(block: Section, kind: "decoder" | "input", names: readonly string[]): string | undefined {
  const written = block.requiredText("plugin");
  if (closestTo(written, names)) return block.choice("plugin", names);
  const isEnabled = block.boolean("enabled") ?? true;
  if (isEnabled) block.warn(undefined, `moonlet has no "${written}" ${kind}, so this block is ignored`);
  return undefined;
}

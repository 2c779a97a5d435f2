import type { Section } from "../config/section.js";
import type { Driver } from "./sink.js";

export function nullDriver(block: Section): Driver {
  const pace = { tickMs: 250, keepsTime: block.boolean("sync") ?? true };
  return { open: async (offered, host) => new (await import("./tap.js")).Tap(undefined, offered, host, pace) };
}

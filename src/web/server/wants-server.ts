import type { Settings } from "../../settings.js";

/** Whether a player is to look for a file server by itself: it may, and has neither a server nor a share. */
export function wantsServer({ page, library, storage }: Settings): boolean {
  const hasShare = storage.musicDirectory !== undefined && storage.musicDirectory.kind !== "local";
  return page?.automatic === true && library.database.plugin !== "proxy" && !hasShare;
}

import { readFile, stat } from "node:fs/promises";
import { replaceFile } from "../base/atomic-file.js";
import { logFor } from "../base/log.js";
import { MpdAck } from "../mpd-client/errors.js";
import type { FileStore } from "./file-store.js";
import type { StickerStore } from "./store.js";

/**
 * Gives the server the songs' stickers that were set here before `stickers_on_server`, where it has none of that name.
 * A note beside the file keeps that from happening again, or a sticker deleted on the server would come back.
 */
export async function carryToServer(file: FileStore, server: StickerStore): Promise<void> {
  const note = `${file.path}.carried`;
  if (!(await stat(file.path).catch(() => undefined))) return;
  const stickers = await file.songStickers();
  const carried = new Set((await readFile(note, "utf8").catch(() => "")).split("\n"));
  const waiting = stickers.filter((sticker) => !carried.has(JSON.stringify(sticker)));
  if (waiting.length === 0) return;
  let count = 0;
  for (const [uri, name, value] of waiting) {
    try {
      if ((await server.list({ type: "song", uri })).some(([other]) => other === name)) continue;
      await server.set({ type: "song", uri }, name, value);
      count++;
    } catch (error) {
      // The song may have left the library.
      if (!(error instanceof MpdAck && error.reason === "missing")) throw error;
    }
  }
  await replaceFile(note, ["version 1", ...stickers.map((sticker) => JSON.stringify(sticker)), ""].join("\n"));
  logFor("sticker").notice(
    `${count} of the ${waiting.length} stickers in ${file.path} were new to the server, and are now there`,
  );
}

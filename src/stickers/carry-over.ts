import { stat } from "node:fs/promises";
import { Pacer } from "../base/concurrency.js";
import { logFor } from "../base/log.js";
import type { FileStore } from "./file-store.js";
import { type Change, logConflict, merge } from "./merge.js";
import type { Outbox } from "./outbox.js";
import { takeOverCarried } from "./released-files.js";
import { isInScope, keyOf, type Scope, type Sticker, valuesByKey } from "./store.js";

/**
 * Puts the stickers that were set here without `stickers_on_server` into the outbox. Each value goes only once, or a
 * sticker deleted on the server would come back, and a count would be added again.
 */
export async function carryOver(file: FileStore, outbox: Outbox, scope: Scope): Promise<void> {
  const stats = await stat(file.path).catch(() => undefined);
  const stamp = `${stats?.size} ${stats?.mtimeMs}`;
  if (!stats || (await outbox.hasScanned(scope, stamp))) return;
  await takeOverCarried(`${file.path}.carried`, outbox);
  const pacer = new Pacer();
  let count = 0;
  for await (const page of file.pages()) {
    const shared = page.filter(([type]) => isInScope(scope, type));
    count += await carryPage(shared, file, outbox);
    if (pacer.due) await pacer.rest();
  }
  await outbox.noteScanned(scope, stamp);
  if (count > 0) logFor("sticker").notice(`${count} stickers in ${file.path} go to the server`);
}

/** Gives the number of stickers that had not been carried yet. */
async function carryPage(page: readonly Sticker[], file: FileStore, outbox: Outbox): Promise<number> {
  const carried = valuesByKey(await outbox.carriedAmong(page));
  const stickers = page.filter(([type, uri, name, value]) => carried.get(keyOf(type, uri, name)) !== value);
  if (stickers.length === 0) return 0;
  const restored = valuesByKey(await file.restored(stickers));
  const waiting = await outbox.changesAmong(stickers);
  const changes = stickers.map(([type, uri, name, value]): Change => {
    const key = keyOf(type, uri, name);
    const base = carried.get(key) ?? restored.get(key) ?? null;
    const change: Change = { type, uri, name, value, base, kind: "set", sent: null };
    const earlier = waiting.get(key);
    if (!earlier) return change;
    const merged = merge(change, earlier.value);
    logConflict(change, earlier.value, merged);
    return { ...earlier, value: merged.value };
  });
  await outbox.carry(stickers, changes);
  return stickers.length;
}

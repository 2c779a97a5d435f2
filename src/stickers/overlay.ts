// Lays changes over what a source of stickers has answered.
import { sortByKey } from "../song/order.js";
import { parseStickerOrder } from "./search.js";
import type { FoundSticker, NamedValue, Update } from "./store.js";

/** The stickers of one subject, after updates to it. */
export function listedWith(listed: readonly NamedValue[], updates: readonly Update[]): readonly NamedValue[] {
  if (updates.length === 0) return listed;
  const values = new Map(listed);
  for (const [, , name, value] of updates) {
    if (value === null) values.delete(name);
    else values.set(name, value);
  }
  return sortByKey(Array.from(values, (item) => ({ item, key: item[0] }))).map(({ item }) => item);
}

/** The stickers of one name, after changes that are given by URI. `apply` gives what is left of each that has one. */
export async function foundWith<Change>(
  batches: AsyncIterable<readonly FoundSticker[]>,
  changes: ReadonlyMap<string, Change>,
  apply: (uri: string, change: Change, before: string | null) => FoundSticker | undefined,
): Promise<FoundSticker[]> {
  const found: FoundSticker[] = [];
  const valuesBefore = new Map<string, string>();
  for await (const batch of batches) {
    for (const sticker of batch) {
      if (changes.has(sticker.uri)) valuesBefore.set(sticker.uri, sticker.value);
      else found.push(sticker);
    }
  }
  if (changes.size === 0) return found;
  for (const [uri, change] of changes) {
    const sticker = apply(uri, change, valuesBefore.get(uri) ?? null);
    if (sticker) found.push(sticker);
  }
  return parseStickerOrder("uri")(found);
}

/** A name may hold "=", so what the server lists as "name=value" may have been split at the wrong place. */
export function valueIn(listed: readonly NamedValue[], name: string): string | null {
  const start = `${name}=`;
  const line = listed.map((pair) => pair.join("=")).find((text) => text.startsWith(start));
  return line?.slice(start.length) ?? null;
}

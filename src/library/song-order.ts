import { Refusal } from "../base/errors.js";
import type { Song } from "./song.js";
import { type TagName, effectiveValues, tagNamed } from "./tags.js";

export interface SongOrder {
  readonly by: TagName | "Last-Modified" | "Added";
  readonly descending: boolean;
}

/** Parses the argument of `sort`, such as "-Date". */
export function parseSongOrder(text: string): SongOrder {
  const descending = text.startsWith("-");
  const name = text.slice(descending ? 1 : 0);
  const stamp = (["Last-Modified", "Added"] as const).find((known) => known.toLowerCase() === name.toLowerCase());
  const by = stamp ?? tagNamed(name);
  if (!by) throw new Refusal("argument", "Unknown sort tag");
  return { by, descending };
}

const KEY_OFFSET = 1e15;

function numberKey(number: number): string {
  return String(Math.max(0, Math.min(KEY_OFFSET + number, 2 * KEY_OFFSET))).padStart(16, "0");
}

/** A text by which songs sort under `compareBytes`. */
export function sortKey(song: Song, by: SongOrder["by"]): string {
  if (by === "Last-Modified") return numberKey(song.modified ?? -Infinity);
  if (by === "Added") return numberKey(song.added ?? -Infinity);
  const [value = ""] = effectiveValues(song.tags, by);
  return by === "Track" || by === "Disc" ? numberKey(parseInt(value, 10) || 0) : value;
}

const surrogate = /[\ud800-\udfff]/;

/** Orders texts as their UTF-8 bytes, which is how MPD and SQLite do. JavaScript differs beyond U+FFFF. */
export function compareBytes(a: string, b: string): number {
  if (a === b) return 0;
  if (surrogate.test(a) || surrogate.test(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : 1;
}

/** Sorts items that are all in memory, such as the queue's. Equal ones keep their order. */
export function sortedBySong<Item>(items: readonly Item[], order: SongOrder, songOf: (item: Item) => Song): Item[] {
  const sign = order.descending ? -1 : 1;
  return items
    .map((item) => ({ item, key: sortKey(songOf(item), order.by) }))
    .sort((a, b) => sign * compareBytes(a.key, b.key))
    .map(({ item }) => item);
}

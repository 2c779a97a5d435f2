import { CommandError } from "../base/errors.js";
import type { Song } from "./song.js";
import { effectiveValues, type TagName, tagNamed, tagValues } from "./tags.js";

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
  if (!by) throw new CommandError("argument", "Unknown sort tag");
  return { by, descending };
}

const KEY_OFFSET = 1e15;

function numberKey(number: number): string {
  return String(Math.max(0, Math.min(KEY_OFFSET + number, 2 * KEY_OFFSET))).padStart(16, "0");
}

/** A text by which songs sort under `sortByKey`. */
export function sortKey(song: Song, by: SongOrder["by"]): string {
  if (by === "Last-Modified") return numberKey(song.modified ?? -Infinity);
  if (by === "Added") return numberKey(song.added ?? song.modified ?? -Infinity);
  // MPD's sort knows no fallback for these two.
  const [value = ""] = (by === "TitleSort" || by === "ComposerSort" ? tagValues : effectiveValues)(song.tags, by);
  return by === "Track" || by === "Disc" ? numberKey(parseInt(value, 10) || 0) : value;
}

const surrogate = /[\ud800-\udfff]/;

export interface Keyed<Item> {
  readonly key: string;
  readonly item: Item;
}

/** Sorts in place by the keys' UTF-8 bytes, as MPD and SQLite do. Equal ones keep their order. */
export function sortByKey<Item>(keyed: Keyed<Item>[], descending = false): Keyed<Item>[] {
  const sign = descending ? -1 : 1;
  // JavaScript's own order differs only beyond U+FFFF.
  const compare = keyed.some(({ key }) => surrogate.test(key)) ? compareCodePoints : compareCodeUnits;
  return keyed.sort((a, b) => sign * compare(a.key, b.key));
}

function compareCodeUnits(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function compareCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Sorts items that are all in memory, such as the queue's. Equal ones keep their order. */
export function sortedBySong<Item>(items: readonly Item[], order: SongOrder, songOf: (item: Item) => Song): Item[] {
  const keyed = items.map((item) => ({ item, key: sortKey(songOf(item), order.by) }));
  return sortByKey(keyed, order.descending).map(({ item }) => item);
}

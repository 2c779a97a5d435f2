import { Pacer } from "../../base/concurrency.js";
import { type SongOrder, sortKey } from "../../song/order.js";
import { type Entry, isSong, type Song } from "../../song/song.js";
import type { Filter } from "../filter/filter.js";
import type { Batches, SongQuery } from "./catalog.js";
import { Sorter } from "./sorter.js";

/** The songs among the candidates that match, found without holding up other clients. */
export async function* matching<Item extends Entry>(
  candidates: Batches<Item> | Iterable<readonly Item[]>,
  filter: Filter,
): Batches<Item & Song> {
  const pacer = new Pacer();
  for await (const batch of candidates) {
    const songs = await filter.select(
      batch.filter((entry): entry is Item & Song => isSong(entry)),
      pacer,
    );
    if (songs.length > 0) yield songs;
    if (pacer.due) await pacer.rest();
  }
}

/** Applies a query's `sort` and `window` to the songs that match it. */
export function arranged(songs: Batches<Song>, { order, window }: SongQuery): Batches<Song> {
  const ordered = order ? sorted(songs, order, window?.end) : songs;
  return window ? windowed(ordered, window.start, window.end) : ordered;
}

async function* sorted(songs: Batches<Song>, order: SongOrder, wanted?: number): Batches<Song> {
  const sorter = new Sorter<Song>(order.descending, wanted);
  try {
    for await (const batch of songs) await sorter.add(batch.map((item) => ({ key: sortKey(item, order.by), item })));
    // MPD's sorted replies have no Format line, and some of ours are an upstream's.
    for await (const batch of sorter.sorted()) yield batch.map(({ item }) => ({ ...item, format: undefined }));
  } finally {
    sorter.close();
  }
}

async function* windowed(songs: Batches<Song>, start: number, end: number): Batches<Song> {
  let seen = 0;
  for await (const batch of songs) {
    if (seen + batch.length > start) yield batch.slice(Math.max(0, start - seen), end - seen);
    seen += batch.length;
    if (seen >= end) return;
  }
}

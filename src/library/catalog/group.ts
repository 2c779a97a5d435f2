import { groupValues, type TagName } from "../../song/tags.js";
import type { Batches, Tally } from "./catalog.js";
import { MOST_IN_MEMORY, Sorter } from "./sorter.js";

/** One song, or as many as `songs` with the same tags and this duration in all. */
export interface Tagged {
  readonly tags: string;
  readonly durationMs?: number;
  readonly songs?: number;
}

type Sums = [songs: number, playtimeMs: number];

/** Sorts before any character of a tag, so joined values sort as their lists do. */
export const SEPARATOR = "\x01";

/** Each combination of the values of these tags, as one text. */
export function joinedValues(tags: string, names: readonly TagName[]): string[] {
  let keys: string[] | undefined;
  for (const name of names) {
    const values = groupValues(tags, name);
    if (keys?.length === 1 && values.length === 1) keys[0] += SEPARATOR + values[0];
    else keys = keys?.flatMap((key) => values.map((value) => key + SEPARATOR + value)) ?? values;
  }
  return keys ?? [""];
}

async function sumInto(sorter: Sorter<Sums>, tagged: Batches<Tagged>, names: readonly TagName[]): Promise<void> {
  const sums = new Map<string, Sums>();
  const flush = async (): Promise<void> => {
    await sorter.add(Array.from(sums, ([key, item]) => ({ key, item })));
    sums.clear();
  };
  for await (const batch of tagged) {
    for (const { tags, songs = 1, durationMs = 0 } of batch) {
      for (const key of joinedValues(tags, names)) {
        const sum = sums.get(key);
        if (sum) {
          sum[0] += songs;
          sum[1] += durationMs;
        } else {
          sums.set(key, [songs, durationMs]);
        }
      }
    }
    await sorter.expect(sums.size);
    if (sums.size >= MOST_IN_MEMORY) await flush();
  }
  await flush();
}

/** A tally for each combination of the tags' values, sorted. With no tags, exactly one. */
export async function* tallies(tagged: Batches<Tagged>, names: readonly TagName[]): Batches<Tally> {
  const sorter = new Sorter<Sums>();
  try {
    await sumInto(sorter, tagged, names);
    let open = names.length === 0 ? { value: "", songs: 0, playtimeMs: 0 } : undefined;
    for await (const batch of sorter.sorted()) {
      const closed: Tally[] = [];
      for (const { key, item } of batch) {
        if (open && open.value !== key) closed.push(open);
        if (open?.value !== key) open = { value: key, songs: 0, playtimeMs: 0 };
        open.songs += item[0];
        open.playtimeMs += item[1];
      }
      yield closed;
    }
    if (open) yield [open];
  } finally {
    sorter.close();
  }
}

export async function* distinctValues(tagged: Batches<Tagged>, names: readonly TagName[]): Batches<string> {
  for await (const batch of tallies(tagged, names)) yield batch.map(({ value }) => value);
}

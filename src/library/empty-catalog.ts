import { type Batches, type Catalog, noSuchDirectory } from "./catalog.js";

// eslint-disable-next-line @typescript-eslint/require-await
async function* atRoot<Item>(uri: string, items: Item[] = []): Batches<Item> {
  if (uri !== "") throw noSuchDirectory();
  yield items;
}

/** The library before its first scan has ended. */
export const emptyCatalog: Catalog = {
  song: () => Promise.resolve(undefined),
  children: (uri) => atRoot(uri),
  descendants: (uri) => atRoot(uri),
  find: ({ filter }) => atRoot(filter.base),
  distinct: (_tags, filter) => atRoot(filter.base),
  count: (filter, group) => atRoot(filter.base, group ? [] : [{ value: "", songs: 0, playtimeMs: 0 }]),
  stats: () => Promise.resolve({ artists: 0, albums: 0, songs: 0, playtimeSeconds: 0 }),
};

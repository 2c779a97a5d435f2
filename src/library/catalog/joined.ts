import type { Entry, Song } from "../../song/song.js";
import { tagLines, type TagName } from "../../song/tags.js";
import type { Filter } from "../filter/filter.js";
import { arranged } from "./arrange.js";
import type { Batches, Catalog, LibraryStats, SongQuery, Tally } from "./catalog.js";
import { distinctValues, SEPARATOR, type Tagged, tallies } from "./group.js";

/** A server's songs together with those of this player's own mounts. */
export class JoinedCatalog implements Catalog {
  constructor(
    private readonly served: Catalog,
    private readonly mounted: Catalog,
    private readonly isMounted: (uri: string) => boolean,
  ) {}

  song(uri: string): Promise<Song | undefined> {
    return this.#holderOf(uri).song(uri);
  }

  async songsAtHand(uris: readonly string[]): Promise<ReadonlyMap<string, Song>> {
    return (await this.served.songsAtHand?.(uris.filter((uri) => !this.isMounted(uri)))) ?? new Map();
  }

  children(uri: string): Batches<Entry> {
    return uri === "" ? this.#entries((catalog) => catalog.children(uri)) : this.#holderOf(uri).children(uri);
  }

  descendants(uri: string): Batches<Entry> {
    return uri === "" ? this.#entries((catalog) => catalog.descendants(uri)) : this.#holderOf(uri).descendants(uri);
  }

  find(query: SongQuery): Batches<Song> {
    const { filter } = query;
    if (filter.base !== "") return this.#holderOf(filter.base).find(query);
    return arranged(
      this.#entries((catalog) => catalog.find({ filter })),
      query,
    );
  }

  distinct(tags: readonly TagName[], filter: Filter): Batches<string> {
    if (filter.base !== "") return this.#holderOf(filter.base).distinct(tags, filter);
    const asTagged = (joined: string): Tagged => ({
      tags: tagLines(joined.split(SEPARATOR).map((value, at) => [tags[at] ?? "", value])),
    });
    return distinctValues(
      this.#both((catalog) => catalog.distinct(tags, filter), asTagged),
      tags,
    );
  }

  count(filter: Filter, group?: TagName): Batches<Tally> {
    if (filter.base !== "") return this.#holderOf(filter.base).count(filter, group);
    const asTagged = ({ value, songs, playtimeMs }: Tally): Tagged => ({
      tags: tagLines([[group ?? "", value]]),
      songs,
      durationMs: playtimeMs,
    });
    return tallies(
      this.#both((catalog) => catalog.count(filter, group), asTagged),
      group ? [group] : [],
    );
  }

  /** An artist or album that is in both counts twice. */
  async stats(): Promise<LibraryStats> {
    const [served, mounted] = await Promise.all([this.served.stats(), this.mounted.stats()]);
    return {
      artists: served.artists + mounted.artists,
      albums: served.albums + mounted.albums,
      songs: served.songs + mounted.songs,
      playtimeSeconds: served.playtimeSeconds + mounted.playtimeSeconds,
      updated: Math.max(served.updated ?? 0, mounted.updated ?? 0) || undefined,
    };
  }

  #holderOf(uri: string): Catalog {
    return this.isMounted(uri) ? this.mounted : this.served;
  }

  /** A mount hides whatever the server has at its place. */
  async *#entries<Item extends Entry>(ask: (catalog: Catalog) => Batches<Item>): Batches<Item> {
    for (const catalog of [this.served, this.mounted]) {
      for await (const batch of ask(catalog)) yield batch.filter(({ uri }) => this.#holderOf(uri) === catalog);
    }
  }

  async *#both<Item>(ask: (catalog: Catalog) => Batches<Item>, asTagged: (item: Item) => Tagged): Batches<Tagged> {
    for (const catalog of [this.served, this.mounted]) {
      for await (const batch of ask(catalog)) yield batch.map(asTagged);
    }
  }
}

import type { Entry, Song } from "../../song/song.js";
import type { TagName } from "../../song/tags.js";
import type { Filter } from "../filter/filter.js";
import type { Batches, Catalog, LibraryStats, SongQuery, Tally } from "./catalog.js";

/** A catalog that hands each question to another, chosen when the question is asked. */
export abstract class DelegatingCatalog implements Catalog {
  protected abstract answering(): Catalog | Promise<Catalog>;

  /** Hears of a failure, and may name a catalog to ask instead. That helps only if nothing was answered yet. */
  protected abstract insteadOf(failed: Catalog, error: unknown): Catalog | undefined;

  song(uri: string): Promise<Song | undefined> {
    return this.#value((catalog) => catalog.song(uri));
  }

  songsAtHand(uris: readonly string[]): Promise<ReadonlyMap<string, Song>> {
    return this.#value(async (catalog) => catalog.songsAtHand?.(uris) ?? new Map());
  }

  children(uri: string): Batches<Entry> {
    return this.#batches((catalog) => catalog.children(uri));
  }

  descendants(uri: string): Batches<Entry> {
    return this.#batches((catalog) => catalog.descendants(uri));
  }

  find(query: SongQuery): Batches<Song> {
    return this.#batches((catalog) => catalog.find(query));
  }

  distinct(tags: readonly TagName[], filter: Filter): Batches<string> {
    return this.#batches((catalog) => catalog.distinct(tags, filter));
  }

  count(filter: Filter, group?: TagName): Batches<Tally> {
    return this.#batches((catalog) => catalog.count(filter, group));
  }

  stats(): Promise<LibraryStats> {
    return this.#value((catalog) => catalog.stats());
  }

  async #value<Value>(ask: (catalog: Catalog) => Promise<Value>): Promise<Value> {
    const catalog = await this.answering();
    try {
      return await ask(catalog);
    } catch (error) {
      const other = this.insteadOf(catalog, error);
      if (!other) throw error;
      return ask(other);
    }
  }

  async *#batches<Item>(ask: (catalog: Catalog) => Batches<Item>): Batches<Item> {
    const catalog = await this.answering();
    let begun = false;
    try {
      for await (const batch of ask(catalog)) {
        begun ||= batch.length > 0;
        yield batch;
      }
    } catch (error) {
      const other = this.insteadOf(catalog, error);
      if (begun || !other) throw error;
      yield* ask(other);
    }
  }
}

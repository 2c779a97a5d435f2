import { CommandError, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { ignoreTimeout, monotonicMs, within } from "../../base/timeout.js";
import { type Entry, isSong, type Song } from "../../song/song.js";
import { type TagName, tagValues } from "../../song/tags.js";
import { arranged, matching } from "../catalog/arrange.js";
import {
  type Batches,
  type Catalog,
  emptyCatalog,
  type LibraryStats,
  type SongQuery,
  type Tally,
} from "../catalog/catalog.js";
import { distinctValues, tallies } from "../catalog/group.js";
import { needsText } from "../filter/condition.js";
import { Filter } from "../filter/filter.js";
import type { MediaServers } from "./servers.js";
import { entryOf, foundBelow, inBatches, type Node, UpnpTree } from "./tree.js";

const log = logFor("upnp");
const STATS_WAIT_MS = 3000;
const STATS_LIFE_MS = 600_000;

/** The songs of the UPnP media servers on the network. Filters are matched here, so they work as everywhere else. */
export class UpnpCatalog implements Catalog {
  readonly #tree: UpnpTree;
  #stats: { readonly counted: Promise<LibraryStats>; readonly startedMs: number } | undefined;

  constructor(servers: MediaServers) {
    this.#tree = new UpnpTree(servers);
  }

  serversChanged(): void {
    this.#stats = undefined;
  }

  async song(uri: string): Promise<Song | undefined> {
    try {
      return [entryOf(await this.#tree.node(uri))].find(isSong);
    } catch (error) {
      if (error instanceof CommandError) return undefined;
      throw error;
    }
  }

  async *children(uri: string): Batches<Entry> {
    const node = uri === "" ? undefined : await this.#tree.node(uri);
    const nodes = node?.song ? [node] : await (node ? this.#tree.children(node) : this.#tree.tops());
    for (const batch of inBatches(nodes)) yield batch.map(entryOf);
  }

  async *descendants(uri: string): Batches<Entry> {
    for (const top of uri === "" ? await this.#tree.tops() : [await this.#tree.node(uri)]) {
      for await (const nodes of this.#tree.walk(top)) yield nodes.map(entryOf);
    }
  }

  find(query: SongQuery): Batches<Song> {
    return arranged(matching(this.#candidates(query.filter), query.filter), query);
  }

  distinct(tags: readonly TagName[], filter: Filter): Batches<string> {
    return distinctValues(this.find({ filter }), tags);
  }

  count(filter: Filter, group?: TagName): Batches<Tally> {
    return tallies(this.find({ filter }), group ? [group] : []);
  }

  /** Counting means reading every song. A client that asks before it has ended is told zeros. */
  stats(): Promise<LibraryStats> {
    if (!this.#stats || monotonicMs() - this.#stats.startedMs > STATS_LIFE_MS) {
      this.#stats = { counted: this.#countAll(), startedMs: monotonicMs() };
    }
    return within(STATS_WAIT_MS, this.#stats.counted).catch((error) => ignoreTimeout(error) ?? emptyCatalog.stats());
  }

  async #countAll(): Promise<LibraryStats> {
    const artists = new Set<string>();
    const albums = new Set<string>();
    let songs = 0;
    let playtimeMs = 0;
    for await (const batch of this.find({ filter: Filter.everything })) {
      for (const { tags, durationMs = 0 } of batch) {
        for (const artist of tagValues(tags, "Artist")) artists.add(artist);
        for (const album of tagValues(tags, "Album")) albums.add(album);
        playtimeMs += durationMs;
      }
      songs += batch.length;
    }
    return { artists: artists.size, albums: albums.size, songs, playtimeSeconds: Math.floor(playtimeMs / 1000) };
  }

  async *#candidates(filter: Filter): Batches<Entry> {
    if (filter.base.includes("/")) return yield* onceEach(this.#tree.walk(await this.#tree.node(filter.base)));
    for (const top of filter.base === "" ? await this.#tree.tops() : [await this.#tree.node(filter.base)]) {
      try {
        yield* onceEach(this.#search(top, filter));
      } catch (error) {
        if (filter.base !== "") throw error;
        log.warning(`cannot search ${top.uri}: ${messageOf(error)}`);
      }
    }
  }

  async *#search(top: Node, filter: Filter): Batches<Node> {
    const criteria = criteriaFor(filter, await top.server.searchable());
    if (criteria === undefined) return yield* this.#tree.walk(top);
    for await (const objects of top.server.search(criteria)) yield objects.map((object) => foundBelow(top, object));
  }
}

/** Servers file each song under its artist, its album, its genre and its folder. */
async function* onceEach(batches: Batches<Node>): Batches<Entry> {
  const seen = new Set<string>();
  const isNewSong = ({ song }: Node): boolean => {
    if (song?.realUri === undefined || seen.has(song.realUri)) return false;
    seen.add(song.realUri);
    return true;
  };
  for await (const nodes of batches) yield nodes.filter(isNewSong).map(entryOf);
}

const artists = ["upnp:artist", "dc:creator"];
const propertiesOf = new Map([
  ["Title", ["dc:title"]],
  ["Album", ["upnp:album"]],
  ["Artist", artists],
  ["AlbumArtist", artists],
  ["any", ["dc:title", "upnp:album", "upnp:genre", ...artists]],
]);

/**
 * A search for at least the songs that match; undefined if the server cannot search. Servers differ on case and
 * quoting beyond ASCII, so they are asked only for the longest plain word of each value.
 */
function criteriaFor(filter: Filter, searchable: readonly string[]): string | undefined {
  const canSearch = (property: string): boolean => searchable.includes("*") || searchable.includes(property);
  if (!canSearch("upnp:class")) return undefined;
  const clauses = filter.conditions.filter(needsText).flatMap(({ subject, value }) => {
    const [word] = (value.match(/[a-z]+/gi) ?? []).sort((a, b) => b.length - a.length);
    const properties = propertiesOf.get(subject);
    if (!word || !properties?.every(canSearch)) return [];
    return `(${properties.map((property) => `${property} contains "${word}"`).join(" or ")})`;
  });
  return ['upnp:class derivedfrom "object.item.audioItem"', ...clauses].join(" and ");
}

import { statSync } from "node:fs";
import { Pacer } from "../../base/concurrency.js";
import { openDatabase, Statements } from "../../base/sqlite.js";
import type { Entry, Song } from "../../song/song.js";
import type { TagName } from "../../song/tags.js";
import { arranged, matching } from "../catalog/arrange.js";
import {
  type Batches,
  type Catalog,
  emptyCatalog,
  type LibraryStats,
  noSuchDirectory,
  type SongQuery,
  type Tally,
} from "../catalog/catalog.js";
import { distinctValues, type Tagged, tallies } from "../catalog/group.js";
import { Filter } from "../filter/filter.js";
import { candidateSongs } from "./candidates.js";
import { concernsSharedTags, matchingCohorts } from "./cohorts.js";
import { entryOf, SELECT_ROWS, SONG, songOf, URI, type StoredRow } from "./rows.js";
import { readSummary, type Summary } from "./schema.js";
import { isShared, browseListOf } from "./tag-classes.js";
import { type IdRange, isListed, Tree } from "./tree.js";

const PAGE_VALUES = 2048;
const PART_FOR_SUMS = 4096;

/** Answers from an index. Every statement is short, so queries run on the main thread between other clients' turns. */
export class IndexReader implements Catalog {
  readonly #sql: Statements;
  readonly #tree: Tree;
  readonly #inode: number | undefined;

  constructor(private readonly path: string) {
    this.#inode = inodeOf(path);
    this.#sql = new Statements(openDatabase(path, { readonly: true, cacheKb: 1024 }));
    this.#tree = new Tree(this.#sql);
  }

  /** Whether the path now names another file. */
  get isStale(): boolean {
    return inodeOf(this.path) !== this.#inode;
  }

  summary(): Summary | undefined {
    return readSummary(this.#sql);
  }

  close(): void {
    this.#sql.database.close();
  }

  song(uri: string): Promise<Song | undefined> {
    const row = this.#tree.songRow(uri);
    return Promise.resolve(row && songOf(row));
  }

  songsAtHand(uris: readonly string[]): Promise<ReadonlyMap<string, Song>> {
    const rows = this.#sql.rows<StoredRow>(
      `${SELECT_ROWS} WHERE uri IN (SELECT value FROM json_each(?)) AND kind = ${SONG}`,
      JSON.stringify([...new Set(uris)]),
    );
    return Promise.resolve(new Map(rows.map((row) => [row[URI], songOf(row)])));
  }

  async *children(uri: string): Batches<Entry> {
    const id = this.#tree.directoryId(uri);
    if (id === undefined) return yield [await this.#existingSong(uri)];
    for (const rows of this.#tree.children(uri, id)) yield rows.filter(isListed).map(entryOf);
  }

  async *descendants(uri: string): Batches<Entry> {
    const span = this.#tree.span(uri);
    if (!span) return yield [await this.#existingSong(uri)];
    const pacer = new Pacer();
    for (const rows of this.#tree.rowsIn(span)) {
      yield rows.filter(isListed).map(entryOf);
      if (pacer.due) await pacer.rest();
    }
  }

  async *find(query: SongQuery): Batches<Song> {
    const { filter, order, window } = query;
    const span = this.#tree.span(filter.base);
    if (!span || !window || order || !selectsAllBelowBase(filter))
      return yield* arranged(this.#matching(filter, span), query);
    // Clients page through the whole library this way, so the songs before the window are counted and not read.
    let { start, end } = window;
    let { after } = span;
    for await (const { songs, part } of this.#sums(span)) {
      if (songs > start) break;
      start -= songs;
      end -= songs;
      after = part.last;
    }
    yield* arranged(this.#matching(filter, { ...span, after }), { filter, window: { start, end } });
  }

  async *distinct(tags: readonly TagName[], filter: Filter): Batches<string> {
    const list = browseListOf(...tags);
    if (list < 0 || filter.base !== "" || !selectsAllBelowBase(filter)) {
      return yield* distinctValues(this.#tagged(tags, filter), tags);
    }
    for (let from: string | undefined = ""; from !== undefined;) {
      // One text is much cheaper to hand over than a row for each value. The LIMIT keeps the inner query's order.
      const page: string | undefined = this.#sql.value(
        `SELECT group_concat(value, char(10)) FROM
         (SELECT DISTINCT value FROM cohort_value WHERE list = ? AND value >= ? ORDER BY value LIMIT ${PAGE_VALUES + 1})`,
        list,
        from,
      );
      const values: string[] = page?.split("\n") ?? [];
      [from] = values.splice(PAGE_VALUES);
      yield values;
    }
  }

  count(filter: Filter, group?: TagName): Batches<Tally> {
    const tags = group ? [group] : [];
    return tallies(this.#tagged(tags, filter), tags);
  }

  stats(): Promise<LibraryStats> {
    const stats = this.summary()?.stats;
    return stats ? Promise.resolve(stats) : emptyCatalog.stats();
  }

  async #existingSong(uri: string): Promise<Song> {
    const song = await this.song(uri);
    if (!song) throw noSuchDirectory();
    return song;
  }

  /** Without a span, the filter's base is no directory. */
  #matching(filter: Filter, span: IdRange | undefined): Batches<Song> {
    return matching(span ? candidateSongs(this.#tree, filter, span) : this.children(filter.base), filter);
  }

  /** The matching songs, lumped together as far as they agree in `tags`. */
  async *#tagged(tags: readonly TagName[], filter: Filter): Batches<Tagged> {
    const conditions = filter.conditions.filter((condition) => condition.kind !== "base" || condition.uri !== "");
    if (tags.every(isShared) && conditions.every(concernsSharedTags)) {
      return yield* matchingCohorts(this.#sql, new Filter(conditions));
    }
    const span = this.#tree.span(filter.base);
    if (!span || tags.length > 0 || !selectsAllBelowBase(filter)) return yield* this.#matching(filter, span);
    for await (const { songs, durationMs } of this.#sums(span)) yield [{ tags: "", songs, durationMs }];
  }

  async *#sums(span: IdRange): AsyncGenerator<{ part: IdRange; songs: number; durationMs: number }> {
    const pacer = new Pacer();
    for (const part of this.#tree.parts(span, PART_FOR_SUMS)) {
      const statement = `SELECT count(*), total(duration_ms) FROM entry WHERE id > ? AND id <= ? AND kind = ${SONG}`;
      const [songs = 0, durationMs = 0] = this.#sql.row<number[]>(statement, part.after, part.last) ?? [];
      yield { part, songs, durationMs };
      if (pacer.due) await pacer.rest();
    }
  }
}

function selectsAllBelowBase({ conditions, base }: Filter): boolean {
  return conditions.every((condition) => condition.kind === "base" && condition.uri === base);
}

function inodeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.ino;
}

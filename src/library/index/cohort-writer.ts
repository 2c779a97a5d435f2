import type { Statements } from "../../base/sqlite.js";
import type { TagName } from "../../song/tags.js";
import type { LibraryStats } from "../catalog/catalog.js";
import { joinedValues } from "../catalog/group.js";
import { InsertBatch } from "./insert-batch.js";
import { browseListOf, browseLists, searchText } from "./tag-classes.js";
import { TextBatch } from "./text-batch.js";

const MOST_PENDING = 512;

interface Change {
  readonly id: number;
  readonly tags: string;
  readonly isNew: boolean;
  songs: number;
  playtimeMs: number;
}

/** Keeps the cohorts in step with the songs that are added and removed. */
export class CohortWriter {
  readonly #pending = new Map<string, Change>();
  readonly #cohorts: InsertBatch;
  readonly #values: InsertBatch;
  readonly #texts: TextBatch;
  /** An album's songs come in a row, and to compare their tags is quicker than to hash them. */
  #latest: Change | undefined;
  #lastId: number;

  constructor(private readonly sql: Statements) {
    this.#lastId = sql.value("SELECT max(id) FROM cohort") ?? 0;
    this.#cohorts = new InsertBatch(sql, "FAIL", "cohort", "id, tags, songs, playtime_ms");
    this.#values = new InsertBatch(sql, "IGNORE", "cohort_value", "list, value, cohort");
    this.#texts = new TextBatch(sql, "cohort_text");
  }

  /** Counts a song in (1) or out (-1) of the cohort with these shared tags, and gives the cohort's id. */
  count(tags: string, sign: 1 | -1, durationMs: number): number {
    let change = this.#latest?.tags === tags ? this.#latest : this.#pending.get(tags);
    if (!change) {
      if (this.#pending.size >= MOST_PENDING) this.flush();
      const id = this.sql.value<number>("SELECT id FROM cohort WHERE tags = ?", tags);
      change = { id: id ?? ++this.#lastId, tags, isNew: id === undefined, songs: 0, playtimeMs: 0 };
      this.#pending.set(tags, change);
    }
    this.#latest = change;
    change.songs += sign;
    change.playtimeMs += sign * durationMs;
    return change.id;
  }

  flush(): void {
    for (const change of this.#pending.values()) {
      if (!change.isNew) this.#update(change);
      else if (change.songs > 0) this.#create(change);
    }
    for (const batch of [this.#cohorts, this.#values, this.#texts]) batch.flush();
    this.#pending.clear();
    this.#latest = undefined;
  }

  stats(): LibraryStats {
    this.flush();
    const [songs = 0, playtimeMs = 0] =
      this.sql.row<number[]>("SELECT total(songs), total(playtime_ms) FROM cohort") ?? [];
    const distinct = (tag: TagName): number =>
      this.sql.value(
        "SELECT count(DISTINCT value) FROM cohort_value WHERE list = ? AND value > ''",
        browseListOf(tag),
      ) ?? 0;
    return {
      artists: distinct("Artist"),
      albums: distinct("Album"),
      songs,
      playtimeSeconds: Math.floor(playtimeMs / 1000),
    };
  }

  #create({ id, tags, songs, playtimeMs }: Change): void {
    this.#cohorts.add(id).add(tags).add(songs).add(playtimeMs);
    this.#texts.add(id, searchText(tags));
    forEachValue(tags, (list, value) => this.#values.add(list).add(value).add(id));
  }

  #update({ id, tags, songs, playtimeMs }: Change): void {
    const statement = "UPDATE cohort SET songs = songs + ?, playtime_ms = playtime_ms + ? WHERE id = ?";
    this.sql.run(statement, songs, playtimeMs, id);
    if (songs <= 0 && this.sql.value("SELECT songs FROM cohort WHERE id = ?", id) === 0) this.#remove(id, tags);
  }

  #remove(id: number, tags: string): void {
    this.sql.run("DELETE FROM cohort WHERE id = ?", id);
    this.#texts.remove(id, searchText(tags));
    forEachValue(tags, (list, value) =>
      this.sql.run("DELETE FROM cohort_value WHERE list = ? AND value = ? AND cohort = ?", list, value, id),
    );
  }
}

function forEachValue(tags: string, visit: (list: number, value: string) => void): void {
  browseLists.forEach((names, list) => {
    for (const value of joinedValues(tags, names)) visit(list, value);
  });
}

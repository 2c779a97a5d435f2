import type { LibraryStats } from "../catalog.js";
import { joinedValues } from "../results/group.js";
import type { Statements } from "../sqlite.js";
import type { TagName } from "../tags.js";
import { InsertBatch } from "./insert-batch.js";
import { keptListOf, keptLists, searchText } from "./tag-classes.js";
import { TextBatch } from "./text-batch.js";

const MOST_PENDING = 512;

interface Change {
  readonly id: number;
  readonly tags: string;
  songs: number;
  playtimeMs: number;
}

/** Keeps the cohorts in step with the songs that are added and removed. */
export class CohortWriter {
  readonly #pending = new Map<string, Change>();
  readonly #values: InsertBatch;
  readonly #texts: TextBatch;
  /** An album's songs come in a row, and to compare their tags is quicker than to hash them. */
  #latest: Change | undefined;

  constructor(private readonly sql: Statements) {
    this.#values = new InsertBatch(sql, "IGNORE", "cohort_value", "list, value, cohort");
    this.#texts = new TextBatch(sql, "cohort_text");
  }

  /** Counts a song in (1) or out (-1) of the cohort with these shared tags, and gives the cohort's id. */
  count(tags: string, sign: 1 | -1, durationMs: number): number {
    let change = this.#latest?.tags === tags ? this.#latest : this.#pending.get(tags);
    if (!change) {
      if (this.#pending.size >= MOST_PENDING) this.flush();
      const id = this.sql.value<number>("SELECT id FROM cohort WHERE tags = ?", tags) ?? this.#create(tags);
      this.#pending.set(tags, (change = { id, tags, songs: 0, playtimeMs: 0 }));
    }
    this.#latest = change;
    change.songs += sign;
    change.playtimeMs += sign * durationMs;
    return change.id;
  }

  flush(): void {
    this.#values.flush();
    this.#texts.flush();
    for (const { id, tags, songs, playtimeMs } of this.#pending.values()) {
      this.sql.run(
        "UPDATE cohort SET songs = songs + ?, playtime_ms = playtime_ms + ? WHERE id = ?",
        songs,
        playtimeMs,
        id,
      );
      if (songs <= 0 && this.sql.value("SELECT songs FROM cohort WHERE id = ?", id) === 0) this.#remove(id, tags);
    }
    this.#pending.clear();
    this.#latest = undefined;
  }

  stats(): LibraryStats {
    this.flush();
    const [songs = 0, playtimeMs = 0] =
      this.sql.row<number[]>("SELECT total(songs), total(playtime_ms) FROM cohort") ?? [];
    const distinct = (tag: TagName): number =>
      this.sql.value(
        "SELECT count(DISTINCT value) FROM cohort_value WHERE list = ? AND value >  ''",
        keptListOf(tag),
      ) ?? 0;
    return {
      artists: distinct("Artist"),
      albums: distinct("Album"),
      songs,
      playtimeSeconds: Math.floor(playtimeMs / 1000),
    };
  }

  #create(tags: string): number {
    const id = Number(this.sql.run("INSERT INTO cohort VALUES (NULL, ?, 0, 0)", tags).lastInsertRowid);
    this.#texts.add(id, searchText(tags));
    forEachValue(tags, (list, value) => this.#values.add(list).add(value).add(id));
    return id;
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
  keptLists.forEach((names, list) => {
    for (const value of joinedValues(tags, names)) visit(list, value);
  });
}

import type { LibraryStats } from "../catalog.js";
import { joinedValues } from "../results/group.js";
import type { Statements } from "../sqlite.js";
import type { TagName } from "../tags.js";
import { keptListOf, keptLists, searchText } from "./tag-classes.js";

const MOST_PENDING = 512;

interface Change {
  readonly id: number;
  songs: number;
  playtimeMs: number;
}

/** Keeps the cohorts in step with the songs that are added and removed. */
export class CohortWriter {
  readonly #pending = new Map<string, Change>();

  constructor(private readonly sql: Statements) {}

  /** Counts a song in (1) or out (-1) of the cohort with these shared tags, and gives the cohort's id. */
  count(tags: string, sign: 1 | -1, durationMs: number): number {
    let change = this.#pending.get(tags);
    if (!change) {
      if (this.#pending.size >= MOST_PENDING) this.flush();
      const id = this.sql.value<number>("SELECT id FROM cohort WHERE tags = ?", tags) ?? this.#create(tags);
      this.#pending.set(tags, (change = { id, songs: 0, playtimeMs: 0 }));
    }
    change.songs += sign;
    change.playtimeMs += sign * durationMs;
    return change.id;
  }

  flush(): void {
    for (const [tags, { id, songs, playtimeMs }] of this.#pending) {
      this.sql.run(
        "UPDATE cohort SET songs = songs + ?, playtime_ms = playtime_ms + ? WHERE id = ?",
        songs,
        playtimeMs,
        id,
      );
      if (songs <= 0 && this.sql.value("SELECT songs FROM cohort WHERE id = ?", id) === 0) this.#remove(id, tags);
    }
    this.#pending.clear();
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
    this.sql.run("INSERT INTO cohort_text (rowid, text) VALUES (?, ?)", id, searchText(tags));
    this.#forEachValue("INSERT OR IGNORE INTO cohort_value VALUES (?, ?, ?)", id, tags);
    return id;
  }

  #remove(id: number, tags: string): void {
    this.sql.run("DELETE FROM cohort WHERE id = ?", id);
    this.sql.run("INSERT INTO cohort_text (cohort_text, rowid, text) VALUES ('delete', ?, ?)", id, searchText(tags));
    this.#forEachValue("DELETE FROM cohort_value WHERE list = ? AND value =  ? AND cohort = ?", id, tags);
  }

  #forEachValue(statement: string, id: number, tags: string): void {
    for (const [list, names] of keptLists.entries()) {
      for (const value of joinedValues(tags, names)) this.sql.run(statement, list, value, id);
    }
  }
}

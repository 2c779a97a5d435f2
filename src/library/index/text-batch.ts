import type { Statements } from "../../base/sqlite.js";

const MOST_TEXTS = 2048;

/**
 * Adds to a trigram table and removes from it. Texts go in many at a time, which keeps SQLite's hash of trigrams in
 * the processor's cache. They are not all in the table before `flush`.
 */
export class TextBatch {
  readonly #insert: string;
  readonly #delete: string;
  readonly #waiting: { id: number; text: string }[] = [];

  constructor(
    private readonly sql: Statements,
    table: "song_text" | "cohort_text",
  ) {
    this.#insert = `INSERT INTO ${table} (rowid, text) VALUES (?, ?)`;
    this.#delete = `INSERT INTO ${table} (${table}, rowid, text) VALUES ('delete', ?, ?)`;
  }

  add(id: number, text: string): void {
    if (this.#waiting.push({ id, text }) >= MOST_TEXTS) this.flush();
  }

  remove(id: number, text: string): void {
    this.flush();
    this.sql.run(this.#delete, id, text);
  }

  flush(): void {
    for (const { id, text } of this.#waiting.splice(0)) this.sql.run(this.#insert, id, text);
  }
}

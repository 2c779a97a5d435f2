import type { Statements } from "../../base/sqlite.js";

const ROWS_A_STATEMENT = 32;

/** Inserts many rows with one statement, which takes half the time. They are not in the table before `flush`. */
export class InsertBatch {
  readonly #insertOne: string;
  readonly #insertMany: string;
  readonly #columnCount: number;
  readonly #values: unknown[] = [];

  /** There is no ABORT: it needs a savepoint, at which the trigram tables write out what they have gathered. */
  constructor(
    private readonly sql: Statements,
    onConflict: "FAIL" | "IGNORE",
    table: string,
    columns: string,
  ) {
    this.#columnCount = columns.split(",").length;
    const placeholders = `(${columns.replace(/\w+/g, "?")})`;
    this.#insertOne = `INSERT OR ${onConflict} INTO ${table} (${columns}) VALUES ${placeholders}`;
    this.#insertMany = this.#insertOne + `, ${placeholders}`.repeat(ROWS_A_STATEMENT - 1);
  }

  /** Takes the next column's value; after a row's last comes the next row's first. */
  add(value: unknown): this {
    if (this.#values.push(value) === ROWS_A_STATEMENT * this.#columnCount) {
      this.sql.run(this.#insertMany, ...this.#values.splice(0));
    }
    return this;
  }

  flush(): void {
    while (this.#values.length > 0) this.sql.run(this.#insertOne, ...this.#values.splice(0, this.#columnCount));
  }
}

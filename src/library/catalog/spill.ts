import { Pacer } from "../../base/concurrency.js";
import { Statements, openDatabase } from "../../base/sqlite.js";
import type { Keyed } from "../../song/order.js";

/** The part of a Sorter that lies in a temporary file. */
export class Spill<Item> {
  readonly #sql = new Statements(openDatabase("", { cacheKb: 2048 }));
  readonly #pacer = new Pacer();
  readonly #order: string;
  #reading: IterableIterator<unknown> | undefined;

  constructor(descending: boolean) {
    this.#order = descending ? "key DESC" : "key";
    this.#sql.database.exec(`
      CREATE TABLE keyed (key TEXT NOT NULL, item TEXT NOT NULL);
      CREATE INDEX keyed_in_order ON keyed (${this.#order});
      BEGIN`);
  }

  async add(keyed: readonly Keyed<Item>[]): Promise<void> {
    for (const { key, item } of keyed) {
      this.#sql.run("INSERT INTO keyed VALUES (?, ?)", key, JSON.stringify(item));
      if (this.#pacer.due) await this.#pacer.rest();
    }
  }

  async *sorted(batchLength: number): AsyncGenerator<Keyed<Item>[], void, undefined> {
    this.#reading = this.#sql.database
      .prepare(`SELECT key, item FROM keyed ORDER BY ${this.#order}, rowid`)
      .raw()
      .iterate();
    let batch: Keyed<Item>[] = [];
    for (const [key, item] of this.#reading as Iterable<[string, string]>) {
      if (batch.push({ key, item: JSON.parse(item) as Item }) < batchLength) continue;
      yield batch;
      batch = [];
      if (this.#pacer.due) await this.#pacer.rest();
    }
    yield batch;
  }

  close(): void {
    this.#reading?.return?.();
    this.#sql.database.close();
  }
}

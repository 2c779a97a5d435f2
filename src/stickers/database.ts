import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { setAside } from "../base/atomic-file.js";
import { Mutex } from "../base/concurrency.js";
import { codeOf, CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Statements } from "../base/sqlite.js";
import { prefixOf, type Subject } from "./store.js";
import { type SqlParameters, type SqlStep, StickerWriter } from "./writer.js";

const log = logFor("sticker");

const PAGE_ROWS = 1000;

type KeyedRow = readonly [type: string, uri: string, name: string, ...rest: unknown[]];

export interface DatabaseFormat {
  readonly version: number;
  /** Makes the tables, and sets `user_version`. */
  readonly schema: string;
}

export const isDamage = (error: unknown): boolean => /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? "");

/** An SQLite file that is read on the main thread and written in another. Nothing is created until it is written. */
export class StickerDatabase {
  #statements: Statements | undefined;
  readonly #mutex = new Mutex();
  readonly #writer: StickerWriter;

  constructor(
    readonly path: string,
    private readonly format: DatabaseFormat,
  ) {
    this.#writer = new StickerWriter(path);
  }

  /** A table that has not been made yet has no rows. */
  async rows<Row extends readonly unknown[]>(table: string, sql: string, parameters: SqlParameters): Promise<Row[]> {
    if (!existsSync(this.path)) return [];
    return this.#use((statements) =>
      statements.row("SELECT 1 FROM sqlite_master WHERE name = ?", table)
        ? statements.rows<Row>(sql, ...parameters)
        : [],
    );
  }

  /** A whole table, in the order of its key. */
  async *pages<Row extends KeyedRow>(table: string, columns: string, pageRows = PAGE_ROWS): AsyncGenerator<Row[]> {
    const sql = `SELECT ${columns} FROM ${table} WHERE (type, uri, name) > (?, ?, ?) ORDER BY type, uri, name LIMIT ?`;
    let after = ["", "", ""];
    for (;;) {
      const page = await this.rows<Row>(table, sql, [...after, pageRows]);
      const last = page.at(-1);
      if (!last) return;
      yield page;
      after = [last[0], last[1], last[2]];
    }
  }

  /** The rows of one name that `sticker find` looks at, in the order of their URIs. */
  async *found<Row extends KeyedRow>(
    table: string,
    columns: string,
    within: Subject,
    name: string,
  ): AsyncGenerator<Row[]> {
    const prefix = prefixOf(within);
    const begins = `substr(uri, 1, length(?)) = ?${within.type === "song" ? "" : " COLLATE NOCASE"}`;
    let from = "";
    for (let comparison = ">="; ; comparison = ">") {
      const sql = `SELECT ${columns} FROM ${table} WHERE type = ? AND uri ${comparison} ? AND name = ? AND ${begins} ORDER BY uri LIMIT ?`;
      const page = await this.rows<Row>(table, sql, [within.type, from, name, prefix, prefix, PAGE_ROWS]);
      yield page;
      if (page.length < PAGE_ROWS) return;
      from = page.at(-1)?.[1] ?? "";
    }
  }

  /** Whether it has a row for anything but a song. */
  async hasOtherTypes(table: string): Promise<boolean> {
    const rows = await this.rows(table, `SELECT 1 FROM ${table} WHERE type < 'song' OR type > 'song' LIMIT 1`, []);
    return rows.length > 0;
  }

  /** All steps or none. Gives the number of rows that the last one changed. */
  write(...steps: SqlStep[]): Promise<number> {
    return this.#use((statements) => {
      const schema = statements.value("PRAGMA user_version") === 0 ? this.format.schema : "";
      return this.#writer.run({ schema, steps });
    });
  }

  close(): Promise<void> {
    return this.#mutex.run(() => this.#forget());
  }

  /** One use at a time, so that the file can be opened or replaced in between. */
  #use<Result>(work: (statements: Statements) => Result | Promise<Result>): Promise<Result> {
    const attempt = async (): Promise<Result> => {
      this.#statements ??= await this.#open();
      return work(this.#statements);
    };
    return this.#mutex.run(() =>
      attempt()
        .catch((error) => this.#recoverFrom(error).then(attempt))
        .catch((error) => this.#refuse(error)),
    );
  }

  async #open(): Promise<Statements> {
    const { Statements, openDatabase } = await import("../base/sqlite.js");
    await mkdir(dirname(this.path), { recursive: true });
    const database = openDatabase(this.path, { cacheKb: 256 });
    try {
      // A write by some other program must not hold up the main thread for long.
      database.pragma("busy_timeout = 200");
      const version = database.pragma("user_version", { simple: true }) as number;
      if (version > this.format.version) throw new Error(`it is from a newer moonlet (format ${version})`);
      return new Statements(database);
    } catch (error) {
      database.close();
      throw error;
    }
  }

  /** Prepares a second attempt. A file opened while the disk was read-only stays so until it is opened again. */
  async #recoverFrom(error: unknown): Promise<void> {
    this.#forget();
    if (codeOf(error) === "SQLITE_READONLY") return;
    if (!isDamage(error)) throw error;
    log.error(`${this.path} is damaged (${messageOf(error)}); it is kept as ${await setAside(this.path)}`);
  }

  #refuse(error: unknown): never {
    this.#forget();
    const message = `cannot use ${this.path}: ${messageOf(error)}`;
    log.error(message);
    throw new CommandError("system", message);
  }

  #forget(): void {
    this.#writer.close();
    this.#statements?.database.close();
    this.#statements = undefined;
  }
}

/** A `SELECT` of rows that are given as one parameter of JSON, which is far quicker than a statement for each. */
export function fromJson(columnCount: number): string {
  const columns = Array.from({ length: columnCount }, (_, index) => `value->>${index}`);
  return `SELECT ${columns.join(", ")} FROM json_each(?)`;
}

/** A condition for the rows whose keys are in a parameter of JSON. */
export const HAS_KEY = `(type, uri, name) IN (${fromJson(3)})`;

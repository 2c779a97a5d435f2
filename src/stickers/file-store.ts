import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { setAside } from "../base/atomic-file.js";
import { Mutex } from "../base/concurrency.js";
import { codeOf, CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Statements } from "../base/sqlite.js";
import type { FoundSticker, NameAndType, NamedValue, Sticker, StickerStore, Subject } from "./store.js";
import { StickerWriter } from "./writer.js";

const log = logFor("sticker");

/** MPD's own files have version 0, and the same table. */
const FORMAT_VERSION = 1;
const SCHEMA = `
  BEGIN;
  CREATE TABLE IF NOT EXISTS sticker(type VARCHAR NOT NULL, uri VARCHAR NOT NULL, name VARCHAR NOT NULL, value VARCHAR NOT NULL);
  CREATE UNIQUE INDEX IF NOT EXISTS sticker_value ON sticker(type, uri, name);
  PRAGMA user_version = ${FORMAT_VERSION};
  COMMIT;`;
const UPSERT = "INSERT INTO sticker(type, uri, name, value) VALUES(?, ?, ?, ?) ON CONFLICT(type, uri, name) DO UPDATE";
const PAGE_ROWS = 1000;

type Parameters = readonly (string | number | null)[];

/** Stickers in an SQLite file of MPD's kind. Nothing is loaded or created until a sticker is read from it or set. */
export class FileStore implements StickerStore {
  #statements: Statements | undefined;
  readonly #mutex = new Mutex();

  readonly #writer: StickerWriter;

  constructor(readonly path: string) {
    this.#writer = new StickerWriter(path);
  }

  list({ type, uri }: Subject): Promise<NamedValue[]> {
    return this.#rows("SELECT name, value FROM sticker WHERE type = ? AND uri = ? ORDER BY name", [type, uri]);
  }

  async set({ type, uri }: Subject, name: string, value: string): Promise<void> {
    await this.#change(`${UPSERT} SET value = excluded.value`, [type, uri, name, value]);
  }

  async adjust({ type, uri }: Subject, name: string, sign: "+" | "-", amount: string): Promise<void> {
    await this.#change(`${UPSERT} SET value = value ${sign} excluded.value`, [type, uri, name, amount]);
  }

  async delete({ type, uri }: Subject, name?: string): Promise<boolean> {
    if (!existsSync(this.path)) return false;
    const sql = "DELETE FROM sticker WHERE type = ? AND uri = ? AND name = coalesce(?, name)";
    return (await this.#change(sql, [type, uri, name ?? null])) > 0;
  }

  async *find({ type, uri }: Subject, name: string): AsyncGenerator<FoundSticker[]> {
    const prefix = type === "song" && uri !== "" ? `${uri}/` : uri;
    const begins = type === "song" ? "substr(uri, 1, length(?)) = ?" : "substr(uri, 1, length(?)) = ? COLLATE NOCASE";
    for (let from = "", comparison = ">="; ; comparison = ">") {
      const sql = `SELECT uri, value FROM sticker WHERE type = ? AND uri ${comparison} ? AND name = ? AND ${begins} ORDER BY uri LIMIT ?`;
      const rows = await this.#rows<[string, string]>(sql, [type, from, name, prefix, prefix, PAGE_ROWS]);
      yield rows.map(([uri, value]) => ({ uri, value }));
      if (rows.length < PAGE_ROWS) return;
      from = rows[PAGE_ROWS - 1]?.[0] ?? "";
    }
  }

  names(): Promise<NameAndType[]> {
    return this.#rows("SELECT DISTINCT name, type FROM sticker ORDER BY name, type", []);
  }

  songStickers(): Promise<[uri: string, name: string, value: string][]> {
    return this.#rows("SELECT uri, name, value FROM sticker WHERE type = 'song' ORDER BY name, uri", []);
  }

  all(): Promise<[type: string, uri: string, name: string, value: string][]> {
    return this.#rows("SELECT type, uri, name, value FROM sticker ORDER BY type, uri, name", []);
  }

  async *pages(): AsyncGenerator<Sticker[]> {
    const sql = `SELECT type, uri, name, value FROM sticker WHERE (type, uri, name) > (?, ?, ?) ORDER BY type, uri, name LIMIT ${PAGE_ROWS}`;
    let after: Parameters = ["", "", ""];
    for (;;) {
      const page = await this.#rows<Sticker>(sql, after);
      const last = page.at(-1);
      if (!last) return;
      yield page;
      after = last.slice(0, 3);
    }
  }

  /** Takes rows as `all` gives them, in one step. A sticker that is there already keeps its value. */
  async addMissing(rows: readonly (readonly string[])[]): Promise<void> {
    const sql = "INSERT OR IGNORE INTO sticker SELECT value->>0, value->>1, value->>2, value->>3 FROM json_each(?)";
    if (rows.length > 0) await this.#change(sql, [JSON.stringify(rows)]);
  }

  async remove(rows: readonly (readonly string[])[]): Promise<void> {
    const sql =
      "DELETE FROM sticker WHERE (type, uri, name) IN (SELECT value->>0, value->>1, value->>2 FROM json_each(?))";
    if (rows.length > 0) await this.#change(sql, [JSON.stringify(rows)]);
  }

  close(): Promise<void> {
    return this.#mutex.run(() => this.#forget());
  }

  async #rows<Row extends readonly unknown[]>(sql: string, parameters: Parameters): Promise<Row[]> {
    if (!existsSync(this.path)) return [];
    return this.#use((statements) =>
      statements.row("SELECT 1 FROM sqlite_master WHERE name = 'sticker'")
        ? statements.rows<Row>(sql, ...parameters)
        : [],
    );
  }

  #change(sql: string, parameters: Parameters): Promise<number> {
    return this.#use((statements) => {
      const schema = statements.value("PRAGMA user_version") === 0 ? SCHEMA : "";
      return this.#writer.run({ schema, sql, parameters });
    });
  }

  /** One use at a time, so that the file can be opened or replaced in between. */
  #use<Result>(work: (statements: Statements) => Result | Promise<Result>): Promise<Result> {
    const attempt = async (): Promise<Result> => work((this.#statements ??= await this.#open()));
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
      if (version > FORMAT_VERSION) throw new Error(`it is from a newer moonlet (format ${version})`);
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
    if (!/^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? "")) throw error;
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

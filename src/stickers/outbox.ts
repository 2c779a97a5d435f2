import { type DatabaseFormat, fromJson, HAS_KEY, StickerDatabase } from "./database.js";
import type { Change } from "./merge.js";
import { keyOf, type NameAndType, type Sticker, type Subject } from "./store.js";
import type { SqlStep } from "./writer.js";

/**
 * `waiting` has one change for each sticker. `carried` has the value that each local sticker had when it was put there,
 * and `scanned` the state of the local file when it was last gone through.
 */
const FORMAT: DatabaseFormat = {
  version: 1,
  schema: `
    PRAGMA auto_vacuum = FULL;
    BEGIN;
    CREATE TABLE waiting(type TEXT, uri TEXT, name TEXT, value TEXT, base TEXT, kind TEXT NOT NULL, sent TEXT,
      PRIMARY KEY(type, uri, name)) WITHOUT ROWID;
    CREATE TABLE carried(type TEXT, uri TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY(type, uri, name)) WITHOUT ROWID;
    CREATE TABLE scanned(scope TEXT PRIMARY KEY, stamp TEXT NOT NULL);
    PRAGMA user_version = 1;
    COMMIT;`,
};
const COLUMNS = "type, uri, name, value, base, kind, sent";

/** One subject, or all of a type. */
export interface Selection {
  readonly type: string;
  readonly uri?: string;
}

type Row = readonly [string, string, string, string | null, string | null, Change["kind"], string | null];

function changeIn([type, uri, name, value, base, kind, sent]: Row): Change {
  return { type, uri, name, value, base, kind, sent };
}

function jsonOf(changes: readonly Change[]): string {
  const rowOf = ({ type, uri, name, value, base, kind, sent }: Change): Row => [
    type,
    uri,
    name,
    value,
    base,
    kind,
    sent,
  ];
  return JSON.stringify(changes.map(rowOf));
}

function putting(changes: readonly Change[]): SqlStep {
  return [`INSERT OR REPLACE INTO waiting ${fromJson(7)}`, jsonOf(changes)];
}

/** The changes that the server has yet to get, in an SQLite file. */
export class Outbox {
  readonly #database: StickerDatabase;

  constructor(path: string) {
    this.#database = new StickerDatabase(path, FORMAT);
  }

  changesOf({ type, uri }: Selection): Promise<Change[]> {
    if (uri === undefined) return this.#changesWhere("type = ?", type);
    return this.#changesWhere("type = ? AND uri = ?", type, uri);
  }

  /** The changes that wait for any of these stickers, by `keyOf`. */
  async changesAmong(stickers: readonly Sticker[]): Promise<Map<string, Change>> {
    const changes = await this.#changesWhere(HAS_KEY, JSON.stringify(stickers));
    return new Map(changes.map((change) => [keyOf(change.type, change.uri, change.name), change]));
  }

  /** These changes as they are now: a client may have edited some since they were read. */
  reread(changes: readonly Change[]): Promise<Change[]> {
    return this.#changesWhere(HAS_KEY, jsonOf(changes));
  }

  async *find(within: Subject, name: string): AsyncGenerator<Change[]> {
    for await (const page of this.#database.found<Row>("waiting", COLUMNS, within, name)) yield page.map(changeIn);
  }

  async *pages(pageRows?: number): AsyncGenerator<Change[]> {
    for await (const page of this.#database.pages<Row>("waiting", COLUMNS, pageRows)) yield page.map(changeIn);
  }

  names(): Promise<NameAndType[]> {
    return this.#database.rows("waiting", "SELECT DISTINCT name, type FROM waiting WHERE value IS NOT NULL", []);
  }

  /** Whether it has had to do with stickers on anything but songs. */
  async hasOtherTypes(): Promise<boolean> {
    return (await this.#database.hasOtherTypes("waiting")) || this.#database.hasOtherTypes("carried");
  }

  async put(changes: readonly Change[]): Promise<void> {
    if (changes.length > 0) await this.#database.write(putting(changes));
  }

  /** Where a change waits already, that one stays. */
  async putUnlessChanged(changes: readonly Change[]): Promise<void> {
    await this.#database.write([`INSERT OR IGNORE INTO waiting ${fromJson(7)}`, jsonOf(changes)]);
  }

  /** Of the changes that wait already, only deletions give way. */
  async restore(stickers: readonly Sticker[]): Promise<void> {
    const sql = `INSERT INTO waiting SELECT *, NULL, 'restore', NULL FROM (${fromJson(4)}) WHERE true
      ON CONFLICT DO UPDATE SET value = excluded.value WHERE waiting.value IS NULL`;
    await this.#database.write([sql, JSON.stringify(stickers)]);
  }

  async remove(changes: readonly Change[]): Promise<void> {
    if (changes.length > 0) await this.#database.write([`DELETE FROM waiting WHERE ${HAS_KEY}`, jsonOf(changes)]);
  }

  /** Those of these local stickers that have been carried, with the values that they had then. */
  carriedAmong(stickers: readonly Sticker[]): Promise<Sticker[]> {
    const sql = `SELECT type, uri, name, value FROM carried WHERE ${HAS_KEY}`;
    return this.#database.rows("carried", sql, [JSON.stringify(stickers)]);
  }

  /** Takes the changes and notes their local stickers as carried, in one step, so that no count is added twice. */
  async carry(stickers: readonly Sticker[], changes: readonly Change[]): Promise<void> {
    const noting: SqlStep = [`INSERT OR REPLACE INTO carried ${fromJson(4)}`, JSON.stringify(stickers)];
    await this.#database.write(putting(changes), noting);
  }

  async noteCarriedEarlier(stickers: readonly Sticker[]): Promise<void> {
    await this.#database.write([`INSERT OR IGNORE INTO carried ${fromJson(4)}`, JSON.stringify(stickers)]);
  }

  async hasScanned(scope: string, stamp: string): Promise<boolean> {
    const sql = "SELECT 1 FROM scanned WHERE scope = ? AND stamp = ?";
    return (await this.#database.rows("scanned", sql, [scope, stamp])).length > 0;
  }

  async noteScanned(scope: string, stamp: string): Promise<void> {
    await this.#database.write(["INSERT OR REPLACE INTO scanned VALUES(?, ?)", scope, stamp]);
  }

  close(): Promise<void> {
    return this.#database.close();
  }

  async #changesWhere(condition: string, ...parameters: string[]): Promise<Change[]> {
    const sql = `SELECT ${COLUMNS} FROM waiting WHERE ${condition}`;
    return (await this.#database.rows<Row>("waiting", sql, parameters)).map(changeIn);
  }
}

import { existsSync } from "node:fs";
import { type DatabaseFormat, fromJson, HAS_KEY, StickerDatabase } from "./database.js";
import { isCountName } from "./merge.js";
import type { FoundSticker, NameAndType, NamedValue, Sign, Sticker, StickerStore, Subject, Update } from "./store.js";

export const STICKER_TABLE = `
  CREATE TABLE IF NOT EXISTS sticker(type VARCHAR NOT NULL, uri VARCHAR NOT NULL, name VARCHAR NOT NULL, value VARCHAR NOT NULL);
  CREATE UNIQUE INDEX IF NOT EXISTS sticker_value ON sticker(type, uri, name);`;
/** MPD's own files have version 0, and the same table. */
export const STICKER_FILE_FORMAT: DatabaseFormat = {
  version: 1,
  schema: `BEGIN; ${STICKER_TABLE} PRAGMA user_version = 1; COMMIT;`,
};
/** Counts as a backup gave them. They may be the server's own, so they are not added to it when sharing begins. */
const RESTORED_TABLE = `CREATE TABLE IF NOT EXISTS restored(
  type TEXT, uri TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY(type, uri, name)) WITHOUT ROWID`;
const COLUMNS = "type, uri, name, value";
const UPSERT = `INSERT INTO sticker(${COLUMNS}) VALUES(?, ?, ?, ?) ON CONFLICT(type, uri, name) DO UPDATE`;

/** Stickers in an SQLite file of MPD's kind. Nothing is loaded or created until a sticker is read from it or set. */
export class FileStore implements StickerStore {
  readonly #database: StickerDatabase;

  constructor(readonly path: string) {
    this.#database = new StickerDatabase(path, STICKER_FILE_FORMAT);
  }

  list({ type, uri }: Subject): Promise<NamedValue[]> {
    const sql = "SELECT name, value FROM sticker WHERE type = ? AND uri = ? ORDER BY name";
    return this.#database.rows("sticker", sql, [type, uri]);
  }

  async set({ type, uri }: Subject, name: string, value: string): Promise<void> {
    await this.#database.write([`${UPSERT} SET value = excluded.value`, type, uri, name, value]);
  }

  async adjust({ type, uri }: Subject, name: string, sign: Sign, amount: string): Promise<void> {
    await this.#database.write([`${UPSERT} SET value = value ${sign} excluded.value`, type, uri, name, amount]);
  }

  async delete({ type, uri }: Subject, name?: string): Promise<boolean> {
    if (!existsSync(this.path)) return false;
    const sql = "DELETE FROM sticker WHERE type = ? AND uri = ? AND name = coalesce(?, name)";
    return (await this.#database.write([sql, type, uri, name ?? null])) > 0;
  }

  async *find(within: Subject, name: string): AsyncGenerator<FoundSticker[]> {
    for await (const page of this.#database.found<Sticker>("sticker", COLUMNS, within, name))
      yield page.map(([, uri, , value]) => ({ uri, value }));
  }

  names(): Promise<NameAndType[]> {
    return this.#database.rows("sticker", "SELECT DISTINCT name, type FROM sticker ORDER BY name, type", []);
  }

  async hasVersion(): Promise<boolean> {
    const [row] = await this.#database.rows<[number]>("sticker", "PRAGMA user_version", []);
    return (row?.[0] ?? 0) > 0;
  }

  hasOtherTypes(): Promise<boolean> {
    return this.#database.hasOtherTypes("sticker");
  }

  pages(): AsyncGenerator<Sticker[]> {
    return this.#database.pages<Sticker>("sticker", COLUMNS);
  }

  async addMissing(stickers: readonly Sticker[]): Promise<void> {
    if (stickers.length === 0) return;
    const counts = stickers.filter(([, , name]) => isCountName(name));
    const isMissing = "NOT EXISTS (SELECT 1 FROM sticker s WHERE (s.type, s.uri, s.name) = (g.type, g.uri, g.name))";
    await this.#database.write(
      [RESTORED_TABLE],
      [
        `WITH g(${COLUMNS}) AS (${fromJson(4)}) INSERT OR REPLACE INTO restored SELECT * FROM g WHERE ${isMissing}`,
        JSON.stringify(counts),
      ],
      [`INSERT OR IGNORE INTO sticker ${fromJson(4)}`, JSON.stringify(stickers)],
    );
  }

  /** Those of these counts that `addMissing` added, with the values that they had then. */
  restored(stickers: readonly Sticker[]): Promise<Sticker[]> {
    const sql = `SELECT ${COLUMNS} FROM restored WHERE ${HAS_KEY}`;
    return this.#database.rows("restored", sql, [JSON.stringify(stickers)]);
  }

  async update(updates: readonly Update[]): Promise<void> {
    const present = updates.filter(([, , , value]) => value !== null);
    await this.#database.write(
      [`DELETE FROM sticker WHERE ${HAS_KEY}`, JSON.stringify(updates)],
      [`INSERT INTO sticker ${fromJson(4)}`, JSON.stringify(present)],
    );
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}

import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { type Database, openDatabase, Statements } from "../../base/sqlite.js";
import { fileKind, removeIndex } from "./header.js";
import { checkVersion, SCHEMA } from "./schema.js";

const CACHE_KB = 4096;

/** A change to an index that readers, and the next start after a power cut, see whole or not at all. */
export interface Transaction {
  readonly sql: Statements;
  /** The index as it was. */
  readonly before: Statements;
  commit(): void;
  /** Drops whatever was not committed. */
  close(): void;
}

export function beginTransaction(path: string): Transaction {
  return fileKind(path) === "absent" ? inNewFile(path) : inPlace(path);
}

function closingOnError(database: Database, prepare: () => Database): { sql: Statements; before: Statements } {
  try {
    return { sql: new Statements(database), before: new Statements(prepare()) };
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Without a journal, each page is written once and not twice. */
function inNewFile(path: string): Transaction {
  const draft = `${path}.draft`;
  mkdirSync(dirname(path), { recursive: true });
  removeIndex(draft);
  const database = openDatabase(draft, { cacheKb: CACHE_KB });
  const { sql, before } = closingOnError(database, () => {
    database.unsafeMode().exec(`PRAGMA journal_mode = OFF; BEGIN; ${SCHEMA}`);
    return openDatabase(":memory:").exec(SCHEMA);
  });
  return {
    sql,
    before,
    commit() {
      database.exec("COMMIT; PRAGMA journal_mode = WAL").close();
      const file = openSync(draft, "r");
      try {
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
      removeIndex(path);
      renameSync(draft, path);
    },
    close() {
      for (const open of [database, before.database]) open.close();
      rmSync(draft, { force: true });
    },
  };
}

function inPlace(path: string): Transaction {
  const database = openDatabase(path, { cacheKb: CACHE_KB });
  const { sql, before } = closingOnError(database, () => {
    checkVersion(new Statements(database));
    database.exec("PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE");
    return openDatabase(path, { readonly: true });
  });
  return {
    sql,
    before,
    commit: () => void database.exec("COMMIT"),
    close() {
      try {
        if (database.inTransaction) database.exec("ROLLBACK");
        database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
      } catch {
        // On a full disk the log stays as it is, and is read as part of the index.
      }
      // A reader that closes last leaves the log's files in place; without them a read-only disk could not be read.
      for (const open of [database, before.database]) open.close();
    },
  };
}

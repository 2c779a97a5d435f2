import Sqlite from "better-sqlite3";

export type Database = Sqlite.Database;

/** Import this module lazily: it loads SQLite. A path of "" is a temporary file that vanishes on closing. */
export function openDatabase(path: string, { readonly = false, cacheKb = 512 } = {}): Database {
  const database = new Sqlite(path, { readonly });
  try {
    database.pragma(`cache_size = -${cacheKb}`);
  } catch (error) {
    database.close();
    throw error;
  }
  return database;
}

/** Runs SQL, and prepares each text once. Nothing stays open between calls, so callers may wait between them. */
export class Statements {
  readonly #prepared = new Map<string, Sqlite.Statement>();

  constructor(readonly database: Database) {}

  run(sql: string, ...parameters: unknown[]): Sqlite.RunResult {
    return this.#statement(sql).run(...parameters);
  }

  /** Rows as arrays, which are much cheaper to make than objects. */
  rows<Row extends readonly unknown[]>(sql: string, ...parameters: unknown[]): Row[] {
    return this.#statement(sql, "raw").all(...parameters) as Row[];
  }

  row<Row extends readonly unknown[]>(sql: string, ...parameters: unknown[]): Row | undefined {
    return this.#statement(sql, "raw").get(...parameters) as Row | undefined;
  }

  values<Value>(sql: string, ...parameters: unknown[]): Value[] {
    return this.#statement(sql, "pluck").all(...parameters) as Value[];
  }

  value<Value>(sql: string, ...parameters: unknown[]): Value | undefined {
    return (this.#statement(sql, "pluck").get(...parameters) as Value | null) ?? undefined;
  }

  #statement(sql: string, shape?: "raw" | "pluck"): Sqlite.Statement {
    let statement = this.#prepared.get(sql);
    if (!statement) {
      statement = this.database.prepare(sql);
      if (shape) statement[shape]();
      this.#prepared.set(sql, statement);
    }
    return statement;
  }
}

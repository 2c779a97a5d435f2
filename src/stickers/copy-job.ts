// Brings the copy of the server's stickers up to date. It runs in a process of its own, and writes only what differs.
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { openDatabase, Statements } from "../base/sqlite.js";
import { MpdClient } from "../mpd-client/client.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import { STICKER_FILE_FORMAT, STICKER_TABLE } from "./file-store.js";
import { ServerReader } from "./server-reader.js";
import type { Sticker, Update } from "./store.js";

/** Up to here a search for each name is quick. Past it, a search would keep the server's other clients waiting. */
const MOST_STICKERS_TO_SEARCH = 20_000;
const MOST_NAMES_TO_SEARCH = 32;
const SWEEP_ROWS = 250;
const ORPHAN_TABLE = `CREATE TABLE IF NOT EXISTS orphan(
  type TEXT, uri TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY(type, uri, name)) WITHOUT ROWID`;
const INSERT = "INSERT INTO sticker VALUES(?, ?, ?, ?)";
const DELETE = "DELETE FROM sticker WHERE type = ? AND uri = ? AND name = ?";

export interface StickerCopyJob {
  readonly address: MpdAddress;
  readonly path: string;
  /** Names to look for on a server that cannot list them, beside those in the copy. */
  readonly names: readonly string[];
  /** This room's changes on the server that the copy lacks. */
  readonly recent: readonly Update[];
}

export interface StickerCopyResult {
  readonly stickerCount: number;
  readonly cpuMs: number;
}

/** Compares the copy with the server's stickers as they come, by mark and sweep. */
class CopyWriter {
  readonly #statements: Statements;
  /** For each row that the copy had at the start, whether the server still has it. */
  readonly #isSeen: Uint8Array;
  readonly isFirstCopy: boolean;

  constructor(path: string, recent: readonly Update[]) {
    mkdirSync(dirname(path), { recursive: true });
    const database = openDatabase(path);
    this.#statements = new Statements(database);
    const version = database.pragma("user_version", { simple: true }) as number;
    if (version > STICKER_FILE_FORMAT.version) throw new Error(`${path} is from a newer moonlet`);
    this.isFirstCopy = version === 0;
    // With a write-ahead log the daemon can read while this writes.
    database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
    database.exec(`BEGIN; ${STICKER_TABLE} ${ORPHAN_TABLE}; COMMIT`);
    this.#inTransaction(() => {
      for (const [type, uri, name, value] of recent) {
        this.#statements.run(DELETE, type, uri, name);
        if (value !== null) this.#statements.run(INSERT, type, uri, name, value);
      }
    });
    this.#isSeen = new Uint8Array((this.#statements.value<number>("SELECT max(rowid) FROM sticker") ?? 0) + 1);
  }

  get count(): number {
    return this.#statements.value<number>("SELECT count(*) FROM sticker") ?? 0;
  }

  get songNames(): string[] {
    return this.#statements.values("SELECT DISTINCT name FROM sticker WHERE type = 'song'");
  }

  put(stickers: readonly Sticker[]): void {
    this.#inTransaction(() => {
      for (const sticker of stickers) this.#putOne(sticker);
    });
  }

  *unseen(): Generator<Sticker[]> {
    const sql = "SELECT type, uri, name, value FROM sticker WHERE rowid = ?";
    let page: Sticker[] = [];
    for (let rowid = 0; rowid < this.#isSeen.length; rowid++) {
      const sticker = this.#isSeen[rowid] ? undefined : this.#statements.row<Sticker>(sql, rowid);
      if (sticker) page.push(sticker);
      if (page.length < SWEEP_ROWS) continue;
      yield page;
      page = [];
    }
    yield page;
  }

  /** `orphans` are those among them that the daemon is to take over. */
  remove(stickers: readonly Sticker[], orphans: readonly Sticker[]): void {
    this.#inTransaction(() => {
      for (const [type, uri, name] of stickers) this.#statements.run(DELETE, type, uri, name);
      for (const orphan of orphans) this.#statements.run("INSERT OR REPLACE INTO orphan VALUES(?, ?, ?, ?)", ...orphan);
    });
  }

  /** The copy gets its version only now, so one that was broken off does not pass for all that the server has. */
  markWhole(): void {
    if (this.isFirstCopy) this.#statements.database.pragma(`user_version = ${STICKER_FILE_FORMAT.version}`);
  }

  /** Empties the log first, or the daemon would do that on its main thread when it closes the copy. */
  close(): void {
    this.#statements.database.pragma("wal_checkpoint(TRUNCATE)");
    this.#statements.database.close();
  }

  #inTransaction(work: () => void): void {
    this.#statements.database.transaction(work)();
  }

  #putOne([type, uri, name, value]: Sticker): void {
    const sql = "SELECT rowid, value FROM sticker WHERE type = ? AND uri = ? AND name = ?";
    const row = this.#statements.row<[number, string]>(sql, type, uri, name);
    if (!row) {
      this.#statements.run(INSERT, type, uri, name, value);
      return;
    }
    const [rowid, copiedValue] = row;
    if (rowid < this.#isSeen.length) this.#isSeen[rowid] = 1;
    if (copiedValue !== value) this.#statements.run("UPDATE sticker SET value = ? WHERE rowid = ?", value, rowid);
  }
}

/** The quick way, where there are few stickers. Tells whether it has copied all. */
async function copyByName(server: ServerReader, writer: CopyWriter, guessed: readonly string[]): Promise<boolean> {
  if (writer.isFirstCopy || writer.count > MOST_STICKERS_TO_SEARCH) return false;
  const listed = (await server.names("song")).map(([name]) => name);
  const names = new Set((await server.hasAllTypes()) ? listed : [...guessed, ...writer.songNames]);
  if (names.size > MOST_NAMES_TO_SEARCH) return false;
  for (const name of names) {
    const pages = await server.inOneReply("", name);
    if (!pages) return false;
    for (const page of pages) writer.put(page);
  }
  return true;
}

/** MPD deletes the stickers of a song that leaves its library, even if a disk was only away for one scan. */
async function sweep(server: ServerReader, writer: CopyWriter): Promise<void> {
  for (const page of writer.unseen()) {
    const onSongs = page.filter(([type]) => type === "song");
    const lists = await server.listEach(onSongs.map(([type, uri]) => ({ type, uri })));
    const orphans = onSongs.filter((_, at) => lists[at] === undefined);
    writer.remove(page, orphans);
  }
}

export async function copyStickers(job: StickerCopyJob, signal: AbortSignal): Promise<StickerCopyResult> {
  const writer = new CopyWriter(job.path, job.recent);
  const client = new MpdClient(job.address);
  signal.addEventListener("abort", () => client.close());
  try {
    const server = new ServerReader(client);
    await server.checkReadable();
    if (!(await copyByName(server, writer, job.names))) {
      await client.query(["tagtypes", "clear"]);
      for await (const page of server.songBySong("")) writer.put(page);
      await client.query(["tagtypes", "all"]);
    }
    for await (const page of server.onOtherTypes()) writer.put(page);
    await sweep(server, writer);
    writer.markWhole();
    const { user, system } = process.cpuUsage();
    return { stickerCount: writer.count, cpuMs: (user + system) / 1000 };
  } finally {
    client.close();
    writer.close();
  }
}

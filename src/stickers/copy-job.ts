// Brings the copy of the server's stickers up to date. It runs in a process of its own, and writes only what differs.
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { openDatabase, Statements } from "../base/sqlite.js";
import { MpdClient } from "../mpd-client/client.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import { STICKER_FILE_FORMAT } from "./file-store.js";
import { ServerReader } from "./server-reader.js";
import type { Sticker } from "./store.js";

/** Up to here a search for each name is quick. Past it, a search would keep the server's other clients waiting. */
const MOST_STICKERS_TO_SEARCH = 20_000;
const MOST_NAMES_TO_SEARCH = 32;

export interface StickerCopyJob {
  readonly address: MpdAddress;
  readonly path: string;
  /** Names to look for on a server that cannot list them, beside those in the copy. */
  readonly names: readonly string[];
}

/** Compares the copy with the server's stickers as they come, by mark and sweep. */
class CopyWriter {
  readonly #statements: Statements;
  /** For each row that the copy had at the start, whether the server still has it. */
  readonly #isSeen: Uint8Array;
  readonly isFirstCopy: boolean;

  constructor(path: string) {
    mkdirSync(dirname(path), { recursive: true });
    const database = openDatabase(path);
    this.#statements = new Statements(database);
    const version = database.pragma("user_version", { simple: true }) as number;
    if (version > STICKER_FILE_FORMAT.version) throw new Error(`${path} is from a newer moonlet`);
    this.isFirstCopy = version === 0;
    // With a write-ahead log the daemon can read while this writes.
    database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
    if (this.isFirstCopy) database.exec(STICKER_FILE_FORMAT.schema);
    this.#isSeen = new Uint8Array((this.#statements.value<number>("SELECT max(rowid) FROM sticker") ?? 0) + 1);
  }

  get count(): number {
    return this.#statements.value<number>("SELECT count(*) FROM sticker") ?? 0;
  }

  get songNames(): string[] {
    return this.#statements.values("SELECT DISTINCT name FROM sticker WHERE type = 'song'");
  }

  put(stickers: readonly Sticker[]): void {
    this.#statements.run("BEGIN");
    for (const sticker of stickers) this.#putOne(sticker);
    this.#statements.run("COMMIT");
  }

  removeUnseen(): void {
    this.#statements.run("BEGIN");
    this.#isSeen.forEach((isSeen, rowid) => {
      if (!isSeen) this.#statements.run("DELETE FROM sticker WHERE rowid = ?", rowid);
    });
    this.#statements.run("COMMIT");
    this.#statements.database.pragma("wal_checkpoint(TRUNCATE)");
  }

  close(): void {
    this.#statements.database.close();
  }

  #putOne([type, uri, name, value]: Sticker): void {
    const sql = "SELECT rowid, value FROM sticker WHERE type = ? AND uri = ? AND name = ?";
    const row = this.#statements.row<[number, string]>(sql, type, uri, name);
    if (!row) return void this.#statements.run("INSERT INTO sticker VALUES(?, ?, ?, ?)", type, uri, name, value);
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

/** Gives the number of stickers in the copy. */
export async function copyStickers({ address, path, names }: StickerCopyJob, signal: AbortSignal): Promise<number> {
  const writer = new CopyWriter(path);
  const client = new MpdClient(address);
  signal.addEventListener("abort", () => client.close());
  try {
    const server = new ServerReader(client);
    await server.checkReadable();
    if (!(await copyByName(server, writer, names))) {
      await client.query(["tagtypes", "clear"]);
      for await (const page of server.songBySong("")) writer.put(page);
      await client.query(["tagtypes", "all"]);
    }
    for await (const page of server.onOtherTypes()) writer.put(page);
    writer.removeUnseen();
    return writer.count;
  } finally {
    client.close();
    writer.close();
  }
}

// The other side of StickerWriter.
import { parentPort, workerData } from "node:worker_threads";
import { codeOf, messageOf } from "../base/errors.js";
import { type Database, openDatabase } from "../base/sqlite.js";
import type { ChangeOutcome, StickerChange } from "./writer.js";

let database: Database | undefined;

function write({ schema, steps }: StickerChange): ChangeOutcome {
  try {
    database ??= openDatabase(workerData as string, { cacheKb: 256 });
    // The rollback journal, unlike the write-ahead log, lets a full or read-only disk be read.
    database.exec(`PRAGMA synchronous = EXTRA; PRAGMA busy_timeout = 200; ${schema}`);
    database.exec("BEGIN IMMEDIATE");
    let changes = 0;
    for (const [sql, ...parameters] of steps) changes = database.prepare(sql).run(...parameters).changes;
    database.exec("COMMIT");
    return { changes };
  } catch (error) {
    database?.close();
    database = undefined;
    return { error: messageOf(error), code: codeOf(error) };
  }
}

parentPort?.on("message", (change: StickerChange) => parentPort?.postMessage(write(change)));

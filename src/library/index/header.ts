import { closeSync, openSync, readSync, rmSync } from "node:fs";

/** "moon", in SQLite's field for the application that owns a file. */
export const APPLICATION_ID = 0x6d6f6f6e;
export const INDEX_VERSION = 1;

/** "foreign" is any other program's file, such as MPD's database. An empty file counts as absent. */
export type FileKind = "absent" | "index" | "newer" | "foreign";

/** Tells what lies at a path from its first bytes, without loading SQLite. */
export function fileKind(path: string): FileKind {
  const header = Buffer.alloc(100);
  try {
    const file = openSync(path, "r");
    try {
      if (readSync(file, header) === 0) return "absent";
    } finally {
      closeSync(file);
    }
  } catch {
    return "absent";
  }
  if (header.toString("latin1", 0, 16) !== "SQLite format 3\0") return "foreign";
  if (header.readUInt32BE(68) !== APPLICATION_ID) return "foreign";
  return header.readUInt32BE(60) > INDEX_VERSION ? "newer" : "index";
}

/** The log goes first, as SQLite would apply it to whatever next lay at the path. */
export function removeIndex(path: string): void {
  for (const suffix of ["-wal", "-shm", ""]) rmSync(path + suffix, { force: true });
}

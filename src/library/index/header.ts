import { closeSync, openSync, readSync } from "node:fs";

/** "moon", in SQLite's field for the application that owns a file. */
export const APPLICATION_ID = 0x6d6f6f6e;
export const INDEX_VERSION = 1;

/** "foreign" is any other program's file, such as MPD's database. "blank" is SQLite's, with nothing written yet. */
export type FileKind = "absent" | "blank" | "index" | "newer" | "foreign";

/** Tells what lies at a path from its first bytes, without loading SQLite. */
export function fileKind(path: string): FileKind {
  const header = Buffer.alloc(100);
  try {
    const file = openSync(path, "r");
    try {
      if (readSync(file, header) === 0) return "blank";
    } finally {
      closeSync(file);
    }
  } catch {
    return "absent";
  }
  if (header.toString("latin1", 0, 16) !== "SQLite format 3\0") return "foreign";
  const [schemaChanges, version, owner] = [header.readUInt32BE(40), header.readUInt32BE(60), header.readUInt32BE(68)];
  if (owner === APPLICATION_ID) return version > INDEX_VERSION ? "newer" : "index";
  return schemaChanges === 0 ? "blank" : "foreign";
}

import { accessSync, constants } from "node:fs";
import { dirname, join } from "node:path";
import { logFor } from "../../base/log.js";
import { fileKind } from "./header.js";

const log = logFor("index");

function isClosedToUs(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return false;
  } catch (error) {
    return !String(error).includes("ENOENT");
  }
}

/** Where the index of scanned songs lies. A `db_file` that is MPD's own stays untouched, and the index goes beside it. */
export function indexPathFor(databaseFile: string | undefined, cacheFolder: string): string {
  const inCache = join(cacheFolder, "library.sqlite");
  if (databaseFile === undefined) return inCache;
  const wanted = fileKind(databaseFile) === "foreign" ? `${databaseFile}.sqlite` : databaseFile;
  const path = fileKind(wanted) === "absent" && isClosedToUs(dirname(wanted)) ? inCache : wanted;
  if (path !== databaseFile)
    log.notice(`${databaseFile} is not moonlet's to write, and is left alone; the index is ${path}`);
  return path;
}

import { accessSync, constants, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { codeOf } from "../../base/errors.js";
import { shortHash } from "../../base/hash.js";
import { logFor } from "../../base/log.js";
import { fileKind } from "./header.js";

const log = logFor("index");

/** Named after the source of its songs, so that players that share a cache folder do not take each other's. */
export function cachedIndexPath(cacheFolder: string, kind: "library" | "mirror" | "disk", source: string): string {
  return join(cacheFolder, `${kind}-${shortHash(source)}.sqlite`);
}

function canMake(path: string): boolean {
  try {
    accessSync(dirname(path), constants.W_OK);
    return true;
  } catch (error) {
    return codeOf(error) === "ENOENT" && canMake(dirname(path));
  }
}

function temporaryPath(): string | undefined {
  try {
    const folder = mkdtempSync(join(tmpdir(), "moonlet-"));
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    return join(folder, "library.sqlite");
  } catch {
    return undefined;
  }
}

/** Where the index of scanned songs lies. A `db_file` that is MPD's own stays untouched, and the index goes beside it. */
export function indexPathFor(databaseFile: string | undefined, inCache: string): string {
  const isForeign = databaseFile !== undefined && fileKind(databaseFile) === "foreign";
  const wanted = isForeign ? `${databaseFile}.sqlite` : (databaseFile ?? inCache);
  const usable = [wanted, inCache].find((path) => fileKind(path) !== "absent" || canMake(path));
  const path = usable ?? temporaryPath() ?? wanted;
  if (path !== wanted) log.warning(`cannot write to ${dirname(wanted)}; the index is ${path}`);
  else if (isForeign) log.notice(`${databaseFile} is not moonlet's, and is left alone; the index is ${path}`);
  return path;
}

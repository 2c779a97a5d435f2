import { accessSync, constants, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { codeOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { fileKind } from "./header.js";

const log = logFor("index");
const FILE_NAME = "library.sqlite";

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
    return join(folder, FILE_NAME);
  } catch {
    return undefined;
  }
}

/** Where the index of scanned songs lies. A `db_file` that is MPD's own stays untouched, and the index goes beside it. */
export function indexPathFor(databaseFile: string | undefined, cacheFolder: string): string {
  const inCache = join(cacheFolder, FILE_NAME);
  const isForeign = databaseFile !== undefined && fileKind(databaseFile) === "foreign";
  const wanted = isForeign ? `${databaseFile}.sqlite` : (databaseFile ?? inCache);
  const usable = [wanted, inCache].find((path) => fileKind(path) !== "absent" || canMake(path));
  const path = usable ?? temporaryPath() ?? wanted;
  if (path !== wanted) log.warning(`cannot write to ${dirname(wanted)}; the index is ${path}`);
  else if (isForeign) log.notice(`${databaseFile} is not moonlet's, and is left alone; the index is ${path}`);
  return path;
}

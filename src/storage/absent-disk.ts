// A disk that is not mounted looks like a folder whose files have all been deleted. This tells the two apart.
import { promises as fs } from "node:fs";
import { dirname } from "node:path";
import { codeOf } from "../base/errors.js";
import { joinPath } from "../song/uri.js";
import { isOutage, StorageError, type Storage } from "./storage.js";

/** What a disk answers that has been pulled while it was mounted. */
const PULLED = new Set(["EIO", "ENODEV", "ENXIO", "ENOMEDIUM"]);

/** Hidden files and a file server's own folders are no sign of a disk. */
export const isSignOfDisk = (name: string): boolean => !/^([.@#]|lost\+found$)/.test(name);

const outage = (message: string): StorageError => new StorageError("unreachable", message);
const notMounted = (folder: string): StorageError => outage(`${folder} is empty; is its disk mounted?`);

/** For a file that cannot be opened: the outage to wait out if its whole disk is away, else undefined. */
export async function absentDisk(storage: Storage, path: string): Promise<StorageError | undefined> {
  if (storage.localRoot !== undefined) return absentLocalDisk(storage.localRoot, dirname(path));
  // A server goes on sharing the mount point of a disk that it has lost.
  try {
    if (await storage.stat(path.split("/", 1)[0] ?? "").then(Boolean, () => false)) return undefined;
    return (await storage.list("")).some(({ name }) => isSignOfDisk(name)) ? undefined : notMounted(storage.url);
  } catch (error) {
    return isOutage(error) ? error : undefined;
  }
}

/** The same for the folder `path` below `root`. Judges by it, or by the nearest one above it that still exists. */
export async function absentLocalDisk(root: string, path: string): Promise<StorageError | undefined> {
  const mountPoints = await mountPointsInFstab();
  for (let rest = path; ; rest = dirname(rest)) {
    const isRoot = rest === "." || rest === "/";
    const folder = isRoot ? root : joinPath(root, rest);
    try {
      if (await hasContent(folder)) return undefined;
      const isMountPoint = isRoot || mountPoints.has(await fs.realpath(folder)) || (await wasNeverFilled(folder));
      return isMountPoint ? notMounted(folder) : undefined;
    } catch (error) {
      if (PULLED.has(codeOf(error) ?? "")) return outage(`${folder}: the disk does not answer`);
      if (codeOf(error) !== "ENOENT") return undefined;
      if (isRoot || mountPoints.has(folder)) return outage(`${folder}: the folder does not exist`);
      const target = await fs.readlink(folder).catch(() => undefined);
      if (target !== undefined) return outage(`${folder} leads to ${target}, which is not there; is its disk mounted?`);
    }
  }
}

async function hasContent(folder: string): Promise<boolean> {
  for await (const { name } of await fs.opendir(folder)) if (isSignOfDisk(name)) return true;
  return false;
}

/** Deleting a file changes its folder's time. So a folder unchanged since its creation only had songs mounted on it. */
async function wasNeverFilled(folder: string): Promise<boolean> {
  const { mtimeMs, birthtimeMs } = await fs.stat(folder);
  return mtimeMs <= birthtimeMs;
}

/** The second field of each line, in which fstab(5) writes a space as \040. */
async function mountPointsInFstab(): Promise<Set<string>> {
  const table = await fs.readFile("/etc/fstab", "utf8").catch(() => "");
  return new Set(
    [...table.matchAll(/^[ \t]*[^#\s]\S*[ \t]+(\/\S*?)\/?[ \t]/gm)].map(([, folder = ""]) =>
      folder.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8))),
    ),
  );
}

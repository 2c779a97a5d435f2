// Disks by UDisks2's names, such as udisks://by-uuid-1234-ABCD/Music.
import { execFile } from "node:child_process";
import { realpath } from "node:fs/promises";
import { promisify } from "node:util";
import { DISK_FOLDER } from "../base/appliance-paths.js";
import { codeOf } from "../base/errors.js";
import { monotonicMs } from "../base/timeout.js";
import { isSafePath, joinPath } from "../song/uri.js";
import { DelegatingStorage } from "./lazy-storage.js";
import { LocalStorage } from "./local.js";
import { StorageError } from "./storage.js";

/** Where removable disks are mounted. Any other is the system's, which no client may open to the others. */
const MOUNT_FOLDERS = ["/media/", "/run/media/", `${DISK_FOLDER}/`];
/** A disk may be pulled and come back elsewhere, so its place is believed only this long. */
const BELIEVED_MS = 2000;
const run = promisify(execFile);

interface Disk {
  readonly path: string;
  readonly uuid: string | null;
  readonly label: string | null;
  readonly fstype: string | null;
  readonly mountpoint: string | null;
}

async function disks(): Promise<Disk[]> {
  const { stdout } = await run("lsblk", ["--json", "--list", "--output", "PATH,UUID,LABEL,FSTYPE,MOUNTPOINT"]);
  return (JSON.parse(stdout) as { blockdevices: Disk[] }).blockdevices.filter(
    ({ uuid, fstype, mountpoint }) =>
      uuid &&
      !/swap|_member|LUKS/.test(fstype ?? "") &&
      (!mountpoint || MOUNT_FOLDERS.some((folder) => mountpoint.startsWith(folder))),
  );
}

export async function diskNeighbors(): Promise<{ uri: string; name: string }[]> {
  return (await disks()).map(({ uuid, label, path }) => ({ uri: `udisks://by-uuid-${uuid}`, name: label ?? path }));
}

async function mountPointOf(id: string): Promise<string> {
  const link = await realpath(`/dev/disk/${id.replace(/^(by-[a-z]+)-/, "$1/")}`).catch(() => undefined);
  const find = async (): Promise<Disk | undefined> =>
    (await disks()).find(({ uuid, path }) => id === `by-uuid-${uuid}` || path === link);
  let disk = await find();
  if (disk && !disk.mountpoint) {
    await run("udisksctl", ["mount", "--no-user-interaction", "--options", "ro", "--block-device", disk.path]).catch(
      (error: { stderr: string }) => {
        const cause = codeOf(error) === "ENOENT" ? "run: sudo apt-get install udisks2" : error.stderr.trim();
        throw new StorageError("refused", `udisks://${id}: it cannot be mounted; ${cause}`);
      },
    );
    disk = await find();
  }
  if (!disk?.mountpoint) throw new StorageError("unreachable", `udisks://${id}: no such disk is plugged in`);
  return disk.mountpoint;
}

/** A folder of a disk, which UDisks2 mounts read-only if nothing has mounted it yet. */
export class UdisksStorage extends DelegatingStorage {
  #found: { readonly atMs: number; readonly root: Promise<string> } | undefined;

  stop(): Promise<void> {
    return Promise.resolve();
  }

  protected async storage(): Promise<LocalStorage> {
    const [, id = "", inner = ""] = /^udisks:\/\/([^/]*)\/?(.*)$/s.exec(this.url) ?? [];
    if (!isSafePath(inner)) throw new StorageError("refused", `${this.url}: not a folder of the disk`);
    if (!this.#found || monotonicMs() - this.#found.atMs > BELIEVED_MS)
      this.#found = { atMs: monotonicMs(), root: mountPointOf(id) };
    return new LocalStorage(joinPath(await this.#found.root, inner));
  }
}

// Disks by UDisks2's names, such as udisks://by-uuid-1234-ABCD/Music.
import { realpath } from "node:fs/promises";
import { DISK_FOLDER } from "../base/appliance-paths.js";
import { NOT_INSTALLED } from "../base/child.js";
import { ChildOutput } from "../base/child-output.js";
import { messageOf } from "../base/errors.js";
import { monotonicMs } from "../base/timeout.js";
import { isSafePath, joinPath } from "../song/uri.js";
import { DelegatingStorage } from "./lazy-storage.js";
import { LocalStorage } from "./local.js";
import { StorageError } from "./storage.js";

/** Where removable disks are mounted. Any other is the system's, which no client may open to the others. */
const MOUNT_FOLDERS = ["/media/", "/run/media/", `${DISK_FOLDER}/`];
/** A disk may be pulled and come back elsewhere, so its place is believed only this long. */
const BELIEVED_MS = 2000;

interface Disk {
  readonly path: string;
  readonly uuid: string | null;
  readonly label: string | null;
  readonly fstype: string | null;
  readonly mountpoint: string | null;
}

async function disks(): Promise<Disk[]> {
  const lsblk = new ChildOutput("lsblk", ["--json", "--list", "--output", "PATH,UUID,LABEL,FSTYPE,MOUNTPOINT"]);
  const { blockdevices } = JSON.parse(String(await lsblk.takeAll())) as { blockdevices: Disk[] };
  return blockdevices.filter(
    ({ uuid, fstype, mountpoint }) =>
      uuid &&
      !/swap|_member|LUKS/.test(fstype ?? "") &&
      (!mountpoint || MOUNT_FOLDERS.some((folder) => mountpoint.startsWith(folder))),
  );
}

export async function diskNeighbors(): Promise<{ uri: string; name: string }[]> {
  return (await disks()).map(({ uuid, label, path }) => ({ uri: `udisks://by-uuid-${uuid}`, name: label ?? path }));
}

async function mountReadOnly(id: string, { path }: Disk): Promise<void> {
  const args = ["mount", "--no-user-interaction", "--options", "ro", "--block-device", path];
  const udisksctl = new ChildOutput("udisksctl", args);
  try {
    await udisksctl.takeAll();
  } catch (error) {
    const cause = udisksctl.child.exitCode === NOT_INSTALLED ? "run: sudo apt-get install udisks2" : messageOf(error);
    throw new StorageError("refused", `udisks://${id}: it cannot be mounted; ${cause}`);
  }
}

async function mountPointOf(id: string): Promise<string> {
  const link = await realpath(`/dev/disk/${id.replace(/^(by-[a-z]+)-/, "$1/")}`).catch(() => undefined);
  const find = async (): Promise<Disk | undefined> =>
    (await disks()).find(({ uuid, path }) => id === `by-uuid-${uuid}` || path === link);
  let disk = await find();
  if (disk && !disk.mountpoint) {
    await mountReadOnly(id, disk);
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

import { constants, promises as fs, type Stats } from "node:fs";
import type { NameCharset } from "../base/charsets.js";
import { codeOf, messageOf } from "../base/errors.js";
import { textOfBytes, textOrBytes } from "../base/name-bytes.js";
import { joinPath, pathBelow } from "../song/uri.js";
import { errorForCode, notAFile } from "./errno.js";
import { type DirectoryEntry, type FileInfo, type Storage, StorageError, type StoredFile } from "./storage.js";

/** Enough to keep the thread pool busy, and few enough that a song's read does not queue behind a large folder. */
const STATS_AT_ONCE = 16;

function infoOf(stats: Stats): FileInfo {
  const info = { size: stats.size, modifiedMs: stats.mtimeMs };
  if (stats.isDirectory()) return { kind: "directory", ...info, identity: `${stats.dev}:${stats.ino}` };
  return { kind: stats.isFile() ? "file" : "other", ...info };
}

/** A folder of this machine. */
export class LocalStorage implements Storage {
  readonly url: string;

  /** `charset` is that of the names below the root. */
  constructor(
    readonly localRoot: string,
    private readonly charset?: NameCharset,
  ) {
    this.url = localRoot;
  }

  open(path: string): Promise<StoredFile> {
    return this.#at(path, async (file) => {
      // Without O_NONBLOCK, a named pipe would hold a thread of the pool for ever.
      const handle = await fs.open(file, constants.O_RDONLY | constants.O_NONBLOCK);
      try {
        const stats = await handle.stat();
        if (!stats.isFile()) throw notAFile(joinPath(this.url, path));
        return {
          size: stats.size,
          sizeNow: () => this.#at(path, async () => (await handle.stat()).size),
          read: (into, position) => this.#at(path, () => readFully(handle, into, position)),
          close: () => handle.close(),
        };
      } catch (error) {
        await handle.close();
        throw error;
      }
    });
  }

  stat(path: string): Promise<FileInfo> {
    return this.#at(path, async (file) => infoOf(await fs.stat(file)));
  }

  list(path: string): Promise<DirectoryEntry[]> {
    return this.#at(path, async (folder) => {
      const found = await fs.readdir(folder, { withFileTypes: true, encoding: "buffer" });
      const entries: DirectoryEntry[] = [];
      for (let first = 0; first < found.length; first += STATS_AT_ONCE) {
        const batch = found.slice(first, first + STATS_AT_ONCE);
        entries.push(
          ...(await Promise.all(batch.map((one) => this.#entry(path, this.#nameOf(one.name), one.isSymbolicLink())))),
        );
      }
      return entries;
    });
  }

  linkAt(path: string): Promise<DirectoryEntry["link"]> {
    return this.#at(path, async (file) => ((await fs.lstat(file)).isSymbolicLink() ? this.#endOf(file) : undefined));
  }

  stop(): Promise<void> {
    return Promise.resolve();
  }

  #nameOf(bytes: Buffer): string {
    return this.charset?.decode(bytes) ?? textOfBytes(bytes);
  }

  #fileAt(path: string): string | Buffer {
    if (!this.charset || path === "") return textOrBytes(joinPath(this.localRoot, path));
    const bytes = this.charset.encode(path);
    if (!bytes) throw Object.assign(new Error("filesystem_charset cannot spell this name"), { code: "ENOENT" });
    return Buffer.concat([Buffer.from(`${this.localRoot}/`), bytes]);
  }

  async #entry(folder: string, name: string, isLink: boolean): Promise<DirectoryEntry> {
    const file = this.#fileAt(joinPath(folder, name));
    const info = await fs.stat(file).then(infoOf, (): FileInfo => ({ kind: "other", size: 0, modifiedMs: 0 }));
    return isLink ? { name, ...info, link: await this.#endOf(file) } : { name, ...info };
  }

  async #endOf(link: string | Buffer): Promise<"inside" | "outside"> {
    try {
      const [root, target] = await Promise.all([fs.realpath(this.localRoot), fs.realpath(link)]);
      return pathBelow(root, target) === undefined ? "outside" : "inside";
    } catch {
      return "outside";
    }
  }

  async #at<Result>(path: string, work: (file: string | Buffer) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.#fileAt(path));
    } catch (error) {
      if (error instanceof StorageError) throw error;
      const rootIsThere = await fs.stat(this.localRoot).then(
        () => true,
        (rootError) => codeOf(rootError) !== "ENOENT",
      );
      // The disk may not be mounted yet.
      if (!rootIsThere) throw new StorageError("unreachable", `${this.localRoot}: the folder does not exist`);
      const failure = errorForCode(joinPath(this.localRoot, path), codeOf(error), messageOf(error));
      // A disk that is pulled while mounted fails every read, as a bad sector fails one.
      const isDeviceError = /^(EIO|ENODEV|ENXIO|ENOMEDIUM)$/.test(codeOf(error) ?? "");
      const absence = isDeviceError ? await (await import("./absent-disk.js")).absentDisk(this, path) : undefined;
      throw absence ?? failure;
    }
  }
}

async function readFully(handle: fs.FileHandle, into: Uint8Array, position: number): Promise<number> {
  let count = 0;
  while (count < into.length) {
    const { bytesRead } = await handle.read(into, count, into.length - count, position + count);
    if (bytesRead === 0) break;
    count += bytesRead;
  }
  return count;
}

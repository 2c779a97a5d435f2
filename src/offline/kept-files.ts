import { createHash } from "node:crypto";
import { type FileHandle, mkdir, open, readdir, rename, rm, rmdir, statfs, utimes } from "node:fs/promises";
import { dirname, join } from "node:path";
import { textOrBytes } from "../base/name-bytes.js";
import { childOf, nameOf, parentOf } from "../song/uri.js";
import { LocalStorage } from "../storage/local.js";
import type { Layer } from "../storage/music-files.js";
import { type Storage, StorageError, type StoredFile } from "../storage/storage.js";

const BYTES_A_READ = 256 * 1024;
/** Syncing in small steps keeps the card free for the state file and for play. */
const BYTES_A_SYNC = 4 * 1024 * 1024;
/** Left free whatever the limit, for the state, the index and an update. */
const RESERVE_BYTES = 512 * 1024 * 1024;

export interface KeptFile {
  readonly size: number;
  /** The song's time in the library when it was copied, which tells of a change without asking the share. */
  readonly modified: number;
}

export class NoRoomError extends Error {}

/** Copies of the share's files, under the same paths. A file is there whole and checked, or not at all. */
export class KeptFiles implements Layer {
  readonly #files = new Map<string, KeptFile>();
  #bytes = 0;
  readonly #tree: LocalStorage;
  readonly #drafts: string;

  private constructor(private readonly folder: string) {
    this.#tree = new LocalStorage(join(folder, "files"));
    this.#drafts = join(folder, "drafts");
  }

  static async load(folder: string): Promise<KeptFiles> {
    const kept = new KeptFiles(folder);
    await kept.#walk("");
    return kept;
  }

  get files(): ReadonlyMap<string, KeptFile> {
    return this.#files;
  }

  get bytes(): number {
    return this.#bytes;
  }

  has(path: string): boolean {
    return this.#files.has(path);
  }

  open(path: string): Promise<StoredFile> | undefined {
    if (this.files.has(path)) return this.#tree.open(path);
    // A WavPack song's correction file is kept with it, if there is one.
    const isAbsent = /\.wvc$/i.test(path) && this.files.has(path.slice(0, -1));
    return isAbsent ? Promise.reject(new StorageError("missing", `${path}: No such file or directory`)) : undefined;
  }

  namesIn(folder: string): string[] {
    return [...this.files.keys()].filter((path) => parentOf(path) === folder).map(nameOf);
  }

  /** What the disk has free, and what of that may be used. A small disk keeps a quarter of itself in reserve. */
  async room(): Promise<{ freeBytes: number; usableBytes: number }> {
    await mkdir(this.folder, { recursive: true });
    const { bavail, blocks, bsize } = await statfs(this.folder);
    return { freeBytes: bavail * bsize, usableBytes: bavail * bsize - Math.min(RESERVE_BYTES, (blocks * bsize) / 4) };
  }

  /** Goes on with a copy that was cut off. The copy is read back, and compared with the share's file, before it counts. */
  async copy(share: Pick<Storage, "open">, path: string, modified: number, signal: AbortSignal): Promise<void> {
    const source = await share.open(path);
    const draftName = createHash("sha1").update(`${modified} ${source.size} ${path}`).digest("hex");
    try {
      await mkdir(this.#drafts, { recursive: true });
      await this.dropDrafts(draftName);
      const draft = await open(join(this.#drafts, draftName), "a+");
      await this.#fill(draft, source, signal).finally(() => draft.close());
    } finally {
      await source.close().catch(() => {});
    }
    await utimes(join(this.#drafts, draftName), modified, modified);
    await mkdir(textOrBytes(dirname(this.#pathOf(path))), { recursive: true });
    await rename(join(this.#drafts, draftName), textOrBytes(this.#pathOf(path)));
    this.#note(path, { size: source.size, modified });
  }

  async remove(path: string): Promise<void> {
    this.#forget(path);
    await rm(textOrBytes(this.#pathOf(path)), { force: true });
    for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder))
      await rmdir(textOrBytes(this.#pathOf(folder))).catch(() => {});
  }

  async dropDrafts(except?: string): Promise<void> {
    for (const name of await readdir(this.#drafts).catch(() => []))
      if (name !== except) await rm(join(this.#drafts, name));
  }

  async #fill(draft: FileHandle, source: StoredFile, signal: AbortSignal): Promise<void> {
    const theirs = Buffer.allocUnsafe(BYTES_A_READ);
    const ours = Buffer.allocUnsafe(BYTES_A_READ);
    const readAt = async (position: number): Promise<Buffer> => {
      signal.throwIfAborted();
      const count = await source.read(theirs.subarray(0, source.size - position), position);
      if (count === 0) throw new StorageError("failed", "the file changed while it was copied");
      return theirs.subarray(0, count);
    };
    for (let mends = 0; mends < 2; mends++) {
      let position = (await draft.stat()).size;
      let syncAt = position;
      while (position < source.size) {
        if (position >= syncAt) {
          await draft.datasync();
          if ((await this.room()).usableBytes < source.size - position) throw new NoRoomError();
          syncAt = position + BYTES_A_SYNC;
        }
        const { bytesWritten } = await draft.write(await readAt(position));
        position += bytesWritten;
      }
      await draft.sync();
      let verified = 0;
      while (verified < source.size) {
        const bytes = await readAt(verified);
        const { bytesRead } = await draft.read(ours, 0, bytes.length, verified);
        if (!bytes.equals(ours.subarray(0, bytesRead))) break;
        verified += bytes.length;
      }
      if (verified === source.size && (await source.sizeNow()) === source.size) return;
      // A power cut may have torn the draft, or the file was being written.
      await draft.truncate(verified);
    }
    throw new StorageError("failed", "the file changed while it was copied");
  }

  #note(path: string, file: KeptFile): void {
    this.#forget(path);
    this.#files.set(path, file);
    this.#bytes += file.size;
  }

  #forget(path: string): void {
    this.#bytes -= this.#files.get(path)?.size ?? 0;
    this.#files.delete(path);
  }

  #pathOf(path: string): string {
    return join(this.#tree.localRoot, path);
  }

  async #walk(folder: string): Promise<void> {
    for (const { name, kind, size, modifiedMs } of await this.#tree.list(folder).catch(() => [])) {
      if (kind === "directory") await this.#walk(childOf(folder, name));
      else this.#note(childOf(folder, name), { size, modified: Math.round(modifiedMs / 1000) });
    }
  }
}

import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";

/** Between two prunings the folder grows by this share of its limit at most. */
const SLACK = 1 / 8;
const BLOCK_BYTES = 4096;

/** Small files that outlast a restart and can be made again. The oldest go once the folder is full. */
export class DiskCache {
  #bytesSincePruning = Infinity;
  #drafts = 0;

  constructor(
    private readonly folder: string,
    private readonly mostBytes: number,
  ) {}

  async get(key: string): Promise<{ bytes: Buffer; savedMs: number } | undefined> {
    const [bytes, info] = await Promise.all([readFile(this.#pathOf(key)), stat(this.#pathOf(key))]).catch(() => []);
    return bytes && info && { bytes, savedMs: info.mtimeMs };
  }

  /** A disk that takes no more costs only the entry. */
  async set(key: string, bytes: Uint8Array): Promise<void> {
    if (bytes.length > this.mostBytes * SLACK) return;
    const draft = join(this.folder, `draft-${this.#drafts++}`);
    try {
      await mkdir(this.folder, { recursive: true });
      await writeFile(draft, bytes);
      await rename(draft, this.#pathOf(key));
      this.#bytesSincePruning += Math.max(bytes.length, BLOCK_BYTES);
      if (this.#bytesSincePruning > this.mostBytes * SLACK) await this.#prune();
    } catch {
      await rm(draft, { force: true }).catch(() => {});
    }
  }

  clear(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }

  #pathOf(key: string): string {
    return join(this.folder, createHash("sha1").update(key).digest("hex"));
  }

  async #prune(): Promise<void> {
    this.#bytesSincePruning = 0;
    const files: { path: string; mtimeMs: number; size: number }[] = [];
    for (const name of await readdir(this.folder)) {
      const { mtimeMs, size } = await stat(join(this.folder, name));
      files.push({ path: join(this.folder, name), mtimeMs, size: Math.max(size, BLOCK_BYTES) });
    }
    let total = 0;
    for (const { path, size } of files.sort((one, other) => other.mtimeMs - one.mtimeMs)) {
      total += size;
      if (total > this.mostBytes * (1 - SLACK)) await rm(path, { force: true });
    }
  }
}

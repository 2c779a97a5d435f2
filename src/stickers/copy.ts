import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { replaceFile } from "../base/atomic-file.js";
import { Mutex } from "../base/concurrency.js";
import { codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { runJob } from "../library/index/run-job.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import type { StickerCopyJob, StickerCopyResult } from "./copy-job.js";
import { isDamage, StickerDatabase } from "./database.js";
import { FileStore, STICKER_FILE_FORMAT } from "./file-store.js";
import { foundWith, listedWith } from "./overlay.js";
import {
  type FoundSticker,
  keyOf,
  type NameAndType,
  type NamedValue,
  prefixOf,
  type Sticker,
  type StickerSource,
  type Subject,
  type Update,
} from "./store.js";

const RECENT_FORMAT = 1;
/** With more than this, the recent changes are written into the copy itself. */
const MOST_RECENT = 500;
const log = logFor("sticker");

/**
 * The server's stickers as they were last seen. A job writes the copy. What this room has changed on the server since
 * then lies in a small file beside it, because a thread to write SQLite would cost each change 10 MB.
 */
export class ServerCopy implements StickerSource {
  readonly #file: FileStore;
  readonly #recentPath: string;
  readonly #recent = new Map<string, Update>();
  readonly #loading: Promise<void>;
  readonly #writing = new Mutex();
  #isRefreshing = false;

  constructor(folder: string) {
    this.#file = new FileStore(join(folder, "stickers.db"));
    this.#recentPath = join(folder, "stickers.recent");
    this.#loading = this.#load().catch((error: unknown) => {
      if (codeOf(error) !== "ENOENT") log.warning(`cannot read ${this.#recentPath}: ${messageOf(error)}`);
    });
  }

  async list(subject: Subject): Promise<readonly NamedValue[]> {
    const recent = (await this.#recentUpdates()).filter(([type, uri]) => type === subject.type && uri === subject.uri);
    return listedWith(await this.#file.list(subject), recent);
  }

  async *find(within: Subject, wanted: string): AsyncGenerator<readonly FoundSticker[]> {
    const fold = (uri: string): string => (within.type === "song" ? uri : uri.toLowerCase());
    const prefix = fold(prefixOf(within));
    const recent = (await this.#recentUpdates()).filter(
      ([type, uri, name]) => type === within.type && name === wanted && fold(uri).startsWith(prefix),
    );
    const changes = new Map(recent.map(([, uri, , value]) => [uri, value]));
    yield await foundWith(this.#file.find(within, wanted), changes, (uri, value) =>
      value === null ? undefined : { uri, value },
    );
  }

  /** A name may come twice. */
  async names(): Promise<NameAndType[]> {
    const recent = presentIn(await this.#recentUpdates());
    return [...(await this.#file.names()), ...recent.map(([type, , name]): NameAndType => [name, type])];
  }

  async *pages(): AsyncGenerator<Sticker[]> {
    await this.#loading;
    const recent = new Map(this.#recent);
    for await (const page of this.#file.pages())
      yield page.filter(([type, uri, name]) => !recent.has(keyOf(type, uri, name)));
    yield presentIn([...recent.values()]);
  }

  /** False until a comparison has first run to its end. */
  isWhole(): Promise<boolean> {
    return this.#file.hasVersion();
  }

  async hasOtherTypes(): Promise<boolean> {
    return (await this.#recentUpdates()).some(([type]) => type !== "song") || this.#file.hasOtherTypes();
  }

  /** Takes in what this room has just changed on the server. It never fails, as the change itself has been made. */
  async note(updates: readonly Update[]): Promise<void> {
    if (updates.length === 0) return;
    await this.#loading;
    await this.#writing.run(async () => {
      this.#remember(updates);
      try {
        if (this.#recent.size > MOST_RECENT && !this.#isRefreshing && (await this.isWhole())) {
          await this.#file.update([...this.#recent.values()]);
          this.#recent.clear();
        }
        await this.#save();
      } catch (error) {
        log.warning(`cannot keep the copy of the server's stickers up to date: ${messageOf(error)}`);
      }
    });
  }

  /** Compares all of it with the server. */
  async refresh(address: MpdAddress, names: Iterable<string>, signal: AbortSignal): Promise<StickerCopyResult> {
    this.#isRefreshing = true;
    try {
      // The job may miss a change that is made while it runs, so only these are done with when it ends.
      const covered = new Set(await this.#writing.run(() => this.#recentUpdates()));
      const job: StickerCopyJob = { address, path: this.#file.path, names: [...names], recent: [...covered] };
      const result = await runJob<StickerCopyResult>("sticker-copy", job, signal);
      await this.#writing.run(() => this.#forget(covered));
      return result;
    } catch (error) {
      if (isDamage(error)) await this.#discard();
      throw error;
    } finally {
      this.#isRefreshing = false;
    }
  }

  /** Hands over the stickers that the server has dropped together with their songs. */
  async releaseOrphans(adopt: (stickers: readonly Sticker[]) => Promise<void>): Promise<void> {
    const database = new StickerDatabase(this.#file.path, STICKER_FILE_FORMAT);
    try {
      let hasAny = false;
      for await (const page of database.pages<Sticker>("orphan", "type, uri, name, value")) {
        await adopt(page);
        hasAny = true;
      }
      if (hasAny) await this.#writing.run(() => database.write(["DELETE FROM orphan"]));
    } finally {
      await database.close();
    }
  }

  close(): Promise<void> {
    return this.#writing.run(() => this.#file.close());
  }

  async #recentUpdates(): Promise<Update[]> {
    await this.#loading;
    return [...this.#recent.values()];
  }

  #remember(updates: readonly Update[]): void {
    for (const update of updates) this.#recent.set(keyOf(update[0], update[1], update[2]), update);
  }

  async #forget(updates: ReadonlySet<Update>): Promise<void> {
    for (const [key, update] of this.#recent) if (updates.has(update)) this.#recent.delete(key);
    await this.#save();
  }

  async #load(): Promise<void> {
    const stored = JSON.parse(await readFile(this.#recentPath, "utf8")) as { version: number; updates: Update[] };
    if (stored.version !== RECENT_FORMAT) throw new Error(`its format is ${stored.version}`);
    this.#remember(stored.updates);
  }

  #save(): Promise<void> {
    if (this.#recent.size === 0) return rm(this.#recentPath, { force: true });
    return replaceFile(
      this.#recentPath,
      JSON.stringify({ version: RECENT_FORMAT, updates: [...this.#recent.values()] }),
    );
  }

  async #discard(): Promise<void> {
    await this.#file.close();
    for (const suffix of ["", "-wal", "-shm"]) await rm(this.#file.path + suffix, { force: true });
  }
}

function presentIn(updates: readonly Update[]): Sticker[] {
  return updates.filter((update): update is Sticker => update[3] !== null);
}

import { type FSWatcher, watch } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Notify } from "../../base/changes.js";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { DISK_SUFFIX, MusicFiles } from "../../storage/music-files.js";
import type { StorageSettings } from "../../storage/settings.js";
import { cachedIndexPath } from "../index/location.js";
import type { LibrarySettings } from "../settings.js";
import { ScanBackend } from "./backend.js";

/** A mount brings no event of its own, and follows the making of its folder. */
const LOOK_AGAIN_MS = 2000;

/** The disks in `disk_directory`. Each has an index of its own, which stays while the disk is away. */
export class Disks {
  /** By their folders in the library. */
  readonly present = new Map<string, ScanBackend>();
  readonly #mutex = new Mutex();
  readonly #storage: StorageSettings;
  #watcher: FSWatcher | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: string,
    private readonly settings: LibrarySettings,
    storage: StorageSettings,
    private readonly notify: Notify,
  ) {
    this.#storage = {
      ...storage,
      musicDirectory: undefined,
      diskDirectory: undefined,
      nameCharset: undefined,
      followOutsideSymlinks: false,
    };
    try {
      this.#watcher = watch(folder, () => this.#noteChange()).on("error", () => {});
    } catch (error) {
      logFor("library").warning(`disk_directory cannot be watched: ${messageOf(error)}`);
    }
    this.#noteChange();
  }

  async stop(): Promise<void> {
    this.#watcher?.close();
    this.#watcher = undefined;
    clearTimeout(this.#timer);
    await this.#mutex.run(() => this.#look());
  }

  #noteChange(): void {
    const look = (): void => void this.#mutex.run(() => this.#look());
    look();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(look, LOOK_AGAIN_MS).unref();
  }

  async #look(): Promise<void> {
    const listing = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);
    const found = new Map<string, string>();
    for (const name of this.#watcher ? await listing(this.folder) : []) {
      const root = join(this.folder, name);
      if (!/^\.|\p{Cc}/u.test(name) && (await listing(root)).length > 0) found.set(name + DISK_SUFFIX, root);
    }
    for (const [path, backend] of this.present) {
      if (found.has(path)) continue;
      this.present.delete(path);
      this.notify("database");
      await backend.stop();
    }
    for (const [path, root] of found) if (!this.present.has(path)) this.#add(path, root);
  }

  #add(path: string, root: string): void {
    const files = new MusicFiles(this.#storage);
    files.mount(path, root);
    const settings = { ...this.settings, databaseFile: undefined, autoUpdate: undefined };
    const backend = new ScanBackend(
      cachedIndexPath(settings.cacheFolder, "disk", path),
      settings,
      files,
      this.#storage,
      this.notify,
    );
    this.present.set(path, backend);
    // Its songs show at once, as they were. The scan finds what was changed while it was elsewhere.
    backend.updateSoon("");
    this.notify("database");
  }
}

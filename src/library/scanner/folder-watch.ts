import { type FSWatcher, watch } from "node:fs";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { isSongFile } from "../../decoders/plugins.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { isPlaylistFile } from "../playlist-files.js";
import { childOf, isWithin, parentOf } from "../uri.js";
import { IGNORE_FILE } from "./ignore.js";
import { MAX_DIRECTORY_DEPTH } from "./order.js";

const log = logFor("update");

/** Copying an album makes many events, and its last file is not whole until they end. */
const QUIET_MS = 1500;

/** Watches the folders of a local music directory, and reports the deepest one that holds all of a burst of changes. */
export class FolderWatch {
  readonly #watchers = new Map<string, FSWatcher>();
  #changed: string | undefined;
  #quiet: NodeJS.Timeout | undefined;
  #stopped = false;
  #warned = false;

  constructor(
    private readonly files: MusicFiles,
    private readonly depth: number,
    private readonly onChange: (uri: string) => void,
  ) {}

  /** False while the music directory itself is missing. */
  get isWatching(): boolean {
    return this.#watchers.has("");
  }

  /** Watches anew at and below `uri`, where folders may have come, gone or been replaced. */
  async renew(uri: string): Promise<void> {
    const outdated = [...this.#watchers].filter(([folder]) => isWithin(folder, uri));
    for (const [folder] of outdated) this.#watchers.delete(folder);
    await this.#watchTree(uri, []);
    for (const [, watcher] of outdated) watcher.close();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#quiet);
    for (const watcher of this.#watchers.values()) watcher.close();
  }

  async #watchTree(uri: string, ancestors: readonly (string | undefined)[]): Promise<void> {
    const depth = uri === "" ? 0 : uri.split("/").length;
    const isMount = this.files.mounts.some(({ path }) => path === uri);
    if (this.#stopped || isMount || depth > Math.min(this.depth, MAX_DIRECTORY_DEPTH) || !this.#watch(uri)) return;
    for (const { kind, name, identity } of await this.files.list(uri).catch(() => [])) {
      if (kind === "directory" && !ancestors.includes(identity))
        await this.#watchTree(childOf(uri, name), [...ancestors, identity]);
    }
  }

  #watch(uri: string): boolean {
    try {
      const watcher = watch(`${this.files.localRoot}/${uri}`, (_event, name) => void this.#consider(uri, name)).on(
        "error",
        () => {},
      );
      this.#watchers.get(uri)?.close();
      this.#watchers.set(uri, watcher);
      return true;
    } catch (error) {
      if (codeOf(error) === "ENOSPC" && !this.#warned) {
        log.warning(`${messageOf(error)}; raise fs.inotify.max_user_watches, or lower auto_update_depth`);
        this.#warned = true;
      }
      return false;
    }
  }

  /** Other files, such as a log or the index itself, must not set off update after update. */
  async #consider(folder: string, name: string | null): Promise<void> {
    const uri = childOf(folder, name ?? "");
    const matters =
      name === null ||
      name === IGNORE_FILE ||
      isSongFile(name) ||
      isPlaylistFile(name) ||
      this.#watchers.has(uri) ||
      (await this.files.stat(uri).catch(() => undefined))?.kind === "directory";
    if (matters && !this.#stopped) this.#note(folder);
  }

  #note(uri: string): void {
    let common = this.#changed ?? uri;
    while (!isWithin(uri, common)) common = parentOf(common);
    this.#changed = common;
    clearTimeout(this.#quiet);
    this.#quiet = setTimeout(() => {
      this.#changed = undefined;
      void this.renew(common).then(() => this.onChange(common));
    }, QUIET_MS);
  }
}

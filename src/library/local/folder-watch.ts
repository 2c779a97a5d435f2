import { type FSWatcher, watch } from "node:fs";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { textOrBytes } from "../../base/name-bytes.js";
import { isSongFile } from "../../decoders/plugins.js";
import { isPlaylistFile } from "../../song/file-names.js";
import { childOf, isWithin, parentOf } from "../../song/uri.js";
import { LocalStorage } from "../../storage/local.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { DirectoryEntry } from "../../storage/storage.js";
import { IGNORE_FILE } from "./ignore.js";
import { MAX_DIRECTORY_DEPTH } from "./scan-job.js";

const log = logFor("update");

/** Copying an album makes many events, and its last file is not whole until they end. */
const QUIET_MS = 1500;

/** Watches the folders of a local music directory, and reports the deepest one that holds all of a burst of changes. */
export class FolderWatch {
  /** A folder that is too deep to be watched is here without a watcher, so that its removal is still recognised. */
  readonly #folders = new Map<string, FSWatcher | undefined>();
  /** Not `files`, which hides a link to the outside until the library has songs there. */
  readonly #storage: LocalStorage;
  #rootIdentity: string | undefined;
  #changed: string | undefined;
  #quiet: NodeJS.Timeout | undefined;
  #stopped = false;
  #warned = false;

  constructor(
    root: string,
    private readonly files: MusicFiles,
    private readonly depth: number,
    private readonly onChange: (uri: string) => void,
  ) {
    this.#storage = new LocalStorage(root);
  }

  /** False while the music directory is missing, and once it is another folder, as when a disk is mounted there. */
  async isWatching(): Promise<boolean> {
    return this.#folders.get("") !== undefined && (await this.#identityOf("")) === this.#rootIdentity;
  }

  /** Watches anew at and below `uri`, where folders may have come, gone or been replaced. */
  async renew(uri: string): Promise<void> {
    const identity = await this.#identityOf(uri);
    if (uri === "") this.#rootIdentity = identity;
    const outdated = [...this.#folders].filter(([folder]) => isWithin(folder, uri));
    for (const [folder] of outdated) this.#folders.delete(folder);
    await this.#watchTree(uri, [identity]);
    for (const [, watcher] of outdated) watcher?.close();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#quiet);
    for (const watcher of this.#folders.values()) watcher?.close();
  }

  async #identityOf(uri: string): Promise<string | undefined> {
    return (await this.#storage.stat(uri).catch(() => undefined))?.identity;
  }

  async #watchTree(uri: string, ancestors: readonly (string | undefined)[]): Promise<void> {
    if (this.#stopped || this.files.mounts.some(({ path }) => path === uri)) return;
    const depth = uri === "" ? 0 : uri.split("/").length;
    const watcher = depth <= Math.min(this.depth, MAX_DIRECTORY_DEPTH) ? this.#watch(uri) : undefined;
    this.#folders.get(uri)?.close();
    this.#folders.set(uri, watcher);
    if (!watcher) return;
    for (const entry of await this.#storage.list(uri).catch(() => [])) {
      if (!this.#isScannedFolder(entry) || ancestors.includes(entry.identity)) continue;
      await this.#watchTree(childOf(uri, entry.name), [...ancestors, entry.identity]);
    }
  }

  #isScannedFolder({ kind, link }: DirectoryEntry): boolean {
    const { followInsideSymlinks, followOutsideSymlinks = true } = this.files.settings;
    return kind === "directory" && (!link || (link === "inside" ? followInsideSymlinks : followOutsideSymlinks));
  }

  #watch(uri: string): FSWatcher | undefined {
    try {
      const watcher = watch(
        textOrBytes(`${this.#storage.localRoot}/${uri}`),
        (_event, name) => void this.#consider(uri, name),
      );
      return watcher.on("error", () => {});
    } catch (error) {
      if (codeOf(error) === "ENOSPC" && !this.#warned) {
        log.warning(`${messageOf(error)}; raise fs.inotify.max_user_watches, or lower auto_update_depth`);
        this.#warned = true;
      }
      return undefined;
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
      this.#folders.has(uri) ||
      (await this.#storage.stat(uri).catch(() => undefined))?.kind === "directory";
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

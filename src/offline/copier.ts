import { join } from "node:path";
import { codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { MusicFiles } from "../storage/music-files.js";
import { isOutage, StorageError } from "../storage/storage.js";
import { CachedJson } from "./cached-json.js";
import { type KeptFiles, NoRoomError } from "./kept-files.js";
import type { KeepSettings } from "./settings.js";
import type { WantedFile } from "./song-files.js";

const log = logFor("keep");

const versionOf = ({ modified, path }: WantedFile): string => `${modified} ${path}`;

/** Copies files from the share, as far as the limit and the disk allow. */
export class Copier {
  limitBytes = 0;
  /** The sizes of files that did not fit, by their time and path. They are saved, so that a start need not ask the share. */
  #leftOut = new Map<string, number>();
  readonly #leftOutFile: CachedJson<[string, number][]>;

  constructor(
    private readonly settings: KeepSettings,
    private readonly kept: KeptFiles,
    private readonly share: MusicFiles["original"],
  ) {
    this.#leftOutFile = new CachedJson(join(settings.folder, "left-out.json"));
  }

  async load(): Promise<void> {
    const saved = await this.#leftOutFile.read();
    this.#leftOut = new Map(Array.isArray(saved) ? saved.filter((entry) => Array.isArray(entry)) : []);
  }

  get hasLeftOut(): boolean {
    return this.#leftOut.size > 0;
  }

  isLeftOut(file: WantedFile): boolean {
    return this.#leftOut.has(versionOf(file));
  }

  isCopied({ path, modified, isOptional }: WantedFile): boolean {
    const isCurrent = (copy: string): boolean => this.kept.files.get(copy)?.modified === modified;
    // A correction file is tried before its song, so if the song is here without it, there is none.
    return isCurrent(path) || (isOptional === true && isCurrent(path.slice(0, -1)));
  }

  /** The copies for which that limit has no room. Those of `byRank` are given room first, in their order. */
  beyond(limitBytes: number, byRank: Iterable<string>): Set<string> {
    const beyond = new Set<string>();
    let room = limitBytes;
    for (const path of new Set([...byRank, ...this.kept.files.keys()])) {
      const size = this.kept.files.get(path)?.size ?? 0;
      if (size > room) beyond.add(path);
      else room -= size;
    }
    return beyond;
  }

  /** Only a limit that was set takes copies away. The usual one shrinks whenever something else uses the disk. */
  async applyLimit(byRank: Iterable<string>): Promise<void> {
    for (const path of this.beyond(this.settings.limitBytes ?? Infinity, byRank)) {
      const copy = this.kept.files.get(path);
      if (copy) this.#leftOut.set(versionOf({ path, modified: copy.modified }), copy.size);
      await this.kept.remove(path);
    }
    await this.#room();
  }

  /** Goes by the size that the file had when it was left out, so it does not ask the share. */
  async mayFit(file: WantedFile): Promise<boolean> {
    const size = this.#leftOut.get(versionOf(file));
    return size === undefined || size <= (await this.#room(file));
  }

  /** Throws if the share is away, or the disk refuses although it has room. */
  async copy(file: WantedFile, signal: AbortSignal): Promise<void> {
    let size = 0;
    try {
      size = (await this.share.stat(file.path)).size;
      if (size > (await this.#room(file))) throw new NoRoomError();
      await this.kept.copy(this.share, file.path, file.modified, signal);
      this.#leftOut.delete(versionOf(file));
      log.info(`kept ${file.path}`);
    } catch (error) {
      if (error instanceof NoRoomError) {
        this.#leftOut.set(versionOf(file), size);
        await this.kept.dropDrafts();
        return;
      }
      if (codeOf(error) === "ENOSPC") await this.kept.dropDrafts();
      if (!(error instanceof StorageError) || isOutage(error)) throw error;
      this.#leftOut.delete(versionOf(file));
      if (!file.isOptional) log.warning(`${file.path} is not kept: ${messageOf(error)}`);
    }
  }

  /** Ends a round in which all of `wanted` were tried. */
  async finish(wanted: readonly WantedFile[]): Promise<void> {
    await this.kept.dropDrafts();
    const versions = new Set(wanted.filter((file) => !this.isCopied(file)).map(versionOf));
    this.#leftOut = new Map([...this.#leftOut].filter(([version]) => versions.has(version)));
    await this.#leftOutFile.write([...this.#leftOut]);
  }

  /** Whether the disk now has room for a file that was left out. */
  async hasRoomForMore(): Promise<boolean> {
    const room = await this.#room();
    return [...this.#leftOut.values()].some((size) => size <= room);
  }

  /** The bytes that a new copy may take. One that replaces an older copy inherits its share of the limit. */
  async #room(replaced?: WantedFile): Promise<number> {
    const { freeBytes, usableBytes } = await this.kept.room();
    this.limitBytes = this.settings.limitBytes ?? Math.floor((freeBytes + this.kept.bytes) / 2);
    const inherited = replaced ? (this.kept.files.get(replaced.path)?.size ?? 0) : 0;
    return Math.min(this.limitBytes - this.kept.bytes + inherited, usableBytes);
  }
}

import { CommandError } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { hidePasswords } from "../base/passwords.js";
import { archivePlugins, isLitter, splitAtArchive } from "../song/file-names.js";
import { isSafePath, joinPath, parseTrackUri, parseTuneUri, pathBelow } from "../song/uri.js";
import type { ArchiveStorage } from "./archive/archive-storage.js";
import { CachedSource } from "./cached-source.js";
import { createStorage } from "./create-storage.js";
import { type Input, inputOfFile, type InputOptions } from "./input.js";
import { storageSchemes } from "./input-plugins.js";
import { LocalStorage } from "./local.js";
import { pathOfFileUrl, schemeOf } from "./location.js";
import type { StorageSettings } from "./settings.js";
import { openShareSong, parseSongUrl } from "./share-song.js";
import type { Source } from "./source.js";
import {
  checkPath,
  type DirectoryEntry,
  type FileInfo,
  isOutage,
  type Storage,
  StorageError,
  type StoredFile,
} from "./storage.js";

export interface Mount {
  /** Where it shows in the music directory. */
  readonly path: string;
  /** As it was given, password and all: for saving, never for a reply. */
  readonly location: string;
  readonly storage: Storage;
}

/** Files that lie over the share's, under the same paths, as in a union mount. */
export interface Layer {
  has(path: string): boolean;
  /** Undefined for a file that must come from below. */
  open(path: string): Promise<StoredFile> | undefined;
  namesIn(folder: string): string[];
}

/** Loading a share's library takes the main thread a moment; the first clients go before it. */
const WARM_UP_DELAY_MS = 200;
const MOUNT_POINT: FileInfo = { kind: "directory", size: 0, modifiedMs: 0 };

/** A disk shows at the top of the library under its name and this, so it hides no folder of the server's. */
export const DISK_SUFFIX = " (USB)";

/** The music directory with its mounts, and the way from any song's URI to its bytes. */
export class MusicFiles implements Storage {
  /** Whether the library has a song at or below a path. Unset for a scan, which is how it finds out. */
  isInLibrary: ((path: string) => Promise<boolean>) | undefined;
  /** On a satellite: the URL of a path that lies below one of the upstream's own mounts. */
  urlOnUpstream: ((path: string) => Promise<string | undefined>) | undefined;
  #root: Storage | undefined;
  #mounts: Mount[] = [];
  readonly #layers = new Set<Layer>();
  /** The archives last used, which hold their lists of files. */
  #archives: ArchiveStorage[] = [];
  #warmUp: NodeJS.Timeout | undefined;

  constructor(public settings: StorageSettings) {
    this.#root = rootOf(settings);
  }

  /** Empty without a music directory. */
  get url(): string {
    return this.#root?.url ?? "";
  }

  get localRoot(): string | undefined {
    return this.#root?.localRoot;
  }

  /**
   * Takes the music directory of these settings; the mounts stay. It connects to a share soon, so that a wrong one is
   * named at once and the first `play` need not wait for it.
   */
  openRoot(settings: StorageSettings): void {
    this.settings = settings;
    this.#root = rootOf(settings);
    if (!this.share || settings.sparesServer) return;
    this.#warmUp = setTimeout(() => {
      this.stat("").catch((error: unknown) => {
        if (isOutage(error)) logFor("storage").warning(error.message);
      });
    }, WARM_UP_DELAY_MS);
  }

  async closeRoot(): Promise<void> {
    const root = this.#root;
    clearTimeout(this.#warmUp);
    this.#root = undefined;
    this.#archives = [];
    await root?.stop();
  }

  /** Gives the function that takes it away again. */
  addLayer(layer: Layer): () => void {
    this.#layers.add(layer);
    return () => this.#layers.delete(layer);
  }

  /** The files of a folder that can be opened without the share. */
  namesInLayers(folder: string): string[] {
    return [...this.#layers].flatMap((layer) => layer.namesIn(folder));
  }

  /** The music directory, if it is on a server. */
  get share(): Storage | undefined {
    return this.localRoot === undefined ? this.#root : undefined;
  }

  /** The files themselves, even where a layer has them. */
  get original(): Pick<Storage, "open" | "stat"> {
    return {
      stat: (path) => this.stat(path),
      open: (path) => this.#resolve(path).then(([storage, rest]) => storage.open(rest)),
    };
  }

  isOnShare(uri: string): boolean {
    return this.share !== undefined && !uri.startsWith("/") && !schemeOf(uri) && this.#holderOf(uri)[0] === this.share;
  }

  /** Whether playing that file reads the share. */
  needsShare(uri: string): boolean {
    const path = parseTrackUri(uri)?.sheetUri ?? parseTuneUri(uri)?.fileUri ?? uri;
    return this.isOnShare(uri) && ![...this.#layers].some((layer) => layer.has(path));
  }

  /** In the order of their paths, without the music directory itself. */
  get mounts(): readonly Mount[] {
    return this.#mounts;
  }

  /** Shows another storage at `path`. It does not connect, so a mount can be restored while its server is off. */
  mount(path: string, location: string): Mount {
    if (path === "" || !isSafePath(path)) throw new CommandError("argument", "Bad mount point");
    if (this.#mounts.some((mount) => mount.path === path)) throw new CommandError("argument", "Mount point busy");
    let storage: Storage;
    try {
      storage = createStorage(location, this.settings.http);
    } catch {
      throw new CommandError("argument", "Unrecognized storage URI");
    }
    if (storage.url === this.url || this.#mounts.some((mount) => mount.storage.url === storage.url)) {
      throw new CommandError("argument", "This storage is already mounted");
    }
    const mount = { path, location, storage };
    this.#mounts = [...this.#mounts, mount].sort((a, b) => (a.path < b.path ? -1 : 1));
    return mount;
  }

  async unmount(path: string): Promise<void> {
    if (path === "") throw new CommandError("argument", "Bad mount point");
    const mount = this.#mounts.find((candidate) => candidate.path === path);
    if (!mount) throw new CommandError("argument", "Not a mount point");
    this.#mounts = this.#mounts.filter((other) => other !== mount);
    await mount.storage.stop();
  }

  /** Whether a file of that name is opened as a folder. */
  isArchive(name: string): boolean {
    const { suffix = "", inner } = splitAtArchive(name) ?? {};
    return (
      inner === "" &&
      !["archive", archivePlugins[suffix]].some((plugin = "") => this.settings.disabledInputs.includes(plugin))
    );
  }

  async open(path: string): Promise<StoredFile> {
    path = parseTuneUri(path)?.fileUri ?? path;
    for (const layer of this.isOnShare(path) ? this.#layers : []) {
      const file = layer.open(path);
      if (file) return file;
    }
    return this.original.open(path);
  }

  async stat(path: string): Promise<FileInfo> {
    try {
      const [storage, rest] = await this.#resolve(parseTuneUri(path)?.fileUri ?? path);
      return await storage.stat(rest);
    } catch (error) {
      if (isMissing(error) && this.#namesLeadingToMounts(path).size > 0) return MOUNT_POINT;
      throw error;
    }
  }

  /** Leaves out the symbolic links that the settings say not to follow. */
  async list(path: string): Promise<DirectoryEntry[]> {
    const mounted = this.#namesLeadingToMounts(path);
    let entries: DirectoryEntry[] = [];
    try {
      const [storage, rest] = await this.#resolve(path);
      entries = await storage.list(rest);
    } catch (error) {
      if (!isMissing(error) || mounted.size === 0) throw error;
    }
    const shown: DirectoryEntry[] = [];
    for (const entry of entries) {
      if (mounted.has(entry.name) || isLitter(entry.name)) continue;
      if (!entry.link || (await this.#follows(entry.link, joinPath(path, entry.name)))) shown.push(entry);
    }
    return shown.concat([...mounted].map((name) => ({ name, ...MOUNT_POINT })));
  }

  /**
   * Opens a relative URI, an absolute path or a URL, for tags, covers and playlists. Whether a client may name a path
   * outside the music directory is for the caller to decide.
   */
  async openSource(uri: string, signal?: AbortSignal): Promise<Source> {
    return new CachedSource(hidePasswords(uri), await this.openInput(uri, { signal }));
  }

  async openInput(uri: string, options: InputOptions = {}): Promise<Input> {
    const scheme = schemeOf(uri);
    if (scheme !== undefined && scheme !== "file") return this.#openUrl(scheme, uri, options);
    const path = scheme ? pathOfFileUrl(uri) : uri;
    const open = (): Promise<Input> => this.#openPath(path);
    return (options.toPlay ? this.withDiskCheck(path, open) : open()).catch(async (error: unknown) => {
      const url = isMissing(error) && (await this.urlOnUpstream?.(path));
      if (!url) throw error;
      return this.openInput(url, options);
    });
  }

  /** Runs `access`, and throws an outage in place of its error if the whole disk of `path` is away. */
  async withDiskCheck<Result>(path: string, access: () => Promise<Result>): Promise<Result> {
    try {
      return await access();
    } catch (error) {
      if (!(error instanceof StorageError) || isOutage(error)) throw error;
      const inside = path.startsWith("/") ? this.localRoot && pathBelow(this.localRoot, path) : path;
      const [storage, rest] = inside === undefined ? [new LocalStorage("/"), path.slice(1)] : this.#holderOf(inside);
      if (!storage || !isSafePath(rest)) throw error;
      const { absentDisk } = await import("./absent-disk.js");
      const absence = await absentDisk(storage, rest);
      if (absence || !isMissing(error)) throw absence ?? error;
      // The disk may have been mounted between the failure and the check.
      return access();
    }
  }

  async #openPath(path: string): Promise<Input> {
    if (!path.startsWith("/")) return inputOfFile(await this.open(path));
    const inside = this.localRoot === undefined ? undefined : pathBelow(this.localRoot, path);
    return inputOfFile(await (inside === undefined ? new LocalStorage("/").open(path.slice(1)) : this.open(inside)));
  }

  async stop(): Promise<void> {
    await Promise.all([this.closeRoot(), ...this.#mounts.map((mount) => mount.storage.stop())]);
  }

  async #openUrl(scheme: string, uri: string, options: InputOptions): Promise<Input> {
    if (!storageSchemes(this.settings.disabledInputs).includes(scheme)) {
      throw new StorageError("failed", `${hidePasswords(uri)}: Unsupported URI scheme`);
    }
    if (scheme.startsWith("http"))
      return (await import("./http/open-http.js")).openHttp(uri, this.settings.http, options);
    const song = parseSongUrl(uri);
    const root = this.settings.musicDirectory;
    const isSameServer = root?.kind === song.kind && root.host === song.host && root.port === song.port;
    const inside = isSameServer && song.user === undefined ? pathBelow(root.path, song.path) : undefined;
    return inside === undefined ? openShareSong(song) : inputOfFile(await this.open(inside));
  }

  /** The storage that holds a path and the path within it, once the path has passed every check. */
  async #resolve(path: string): Promise<[Storage, string]> {
    checkPath(path);
    const [storage, rest, mountPath] = this.#holderOf(path);
    if (!storage) throw new StorageError("missing", `${path}: there is no music_directory`);
    const { followInsideSymlinks, followOutsideSymlinks = !(this.isInLibrary && storage.localRoot) } = this.settings;
    const { archive, inner = "" } = (await this.#archiveIn(storage, rest)) ?? {};
    if (rest !== "" && !(followInsideSymlinks && followOutsideSymlinks))
      await this.#checkLinks(storage, mountPath, archive?.path ?? rest);
    return archive ? [archive, inner] : [storage, rest];
  }

  /** The first archive on the way to a path. One within it is a plain file. */
  async #archiveIn(storage: Storage, whole: string): Promise<{ archive: ArchiveStorage; inner: string } | undefined> {
    let start = 0;
    for (let parts = splitAtArchive(whole); parts; parts = splitAtArchive(parts.inner)) {
      const path = whole.slice(0, start) + parts.archive;
      start = whole.length - parts.inner.length;
      const info = await storage.stat(path);
      if (info.kind !== "file" || !this.isArchive(parts.archive)) continue;
      const { ArchiveStorage } = await import("./archive/archive-storage.js");
      const isSame = (known: ArchiveStorage): boolean =>
        known.outer === storage &&
        known.path === path &&
        known.info.size === info.size &&
        known.info.modifiedMs === info.modifiedMs;
      const archive = this.#archives.find(isSame) ?? new ArchiveStorage(storage, path, info, parts.suffix);
      this.#archives = [archive, ...this.#archives.filter((other) => other !== archive)].slice(0, 2);
      return { archive, inner: parts.inner };
    }
    return undefined;
  }

  #holderOf(path: string): [storage: Storage | undefined, rest: string, mountPath: string] {
    // Whether or not the disk is there: the songs of one that has been pulled are away, not deleted.
    const [top = ""] = this.settings.diskDirectory ? path.split("/", 1) : [];
    const disk = top.endsWith(DISK_SUFFIX) && top.slice(0, -DISK_SUFFIX.length);
    if (disk && isSafePath(disk))
      return [new LocalStorage(`${this.settings.diskDirectory}/${disk}`), path.slice(top.length + 1), top];
    const mount = this.#mounts.findLast((candidate) => pathBelow(candidate.path, path) !== undefined);
    return [mount?.storage ?? this.#root, pathBelow(mount?.path ?? "", path) ?? path, mount?.path ?? ""];
  }

  async #checkLinks(storage: Storage, mountPath: string, path: string): Promise<void> {
    let walked = "";
    for (const name of path.split("/")) {
      walked = joinPath(walked, name);
      const link = await storage.linkAt?.(walked);
      if (link && !(await this.#follows(link, joinPath(mountPath, walked)))) {
        throw new StorageError("denied", `${walked}: a symbolic link, and follow_${link}_symlinks is off`);
      }
    }
  }

  async #follows(link: "inside" | "outside", path: string): Promise<boolean> {
    if (link === "inside") return this.settings.followInsideSymlinks;
    return this.settings.followOutsideSymlinks ?? (await this.isInLibrary?.(path)) ?? true;
  }

  #namesLeadingToMounts(folder: string): Set<string> {
    return new Set(this.#mounts.flatMap((mount) => pathBelow(folder, mount.path)?.split("/", 1)[0] || []));
  }
}

function rootOf({ musicDirectory, http, nameCharset }: StorageSettings): Storage | undefined {
  return musicDirectory && createStorage(musicDirectory, http, nameCharset);
}

function isMissing(error: unknown): boolean {
  return error instanceof StorageError && error.fault === "missing";
}

import { join } from "node:path";
import type { Notify } from "../base/changes.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { wholeMs } from "../song/lines.js";
import type { Song } from "../song/song.js";
import { TagMask } from "../song/tag-mask.js";
import { isUnlocated, isWithin } from "../song/uri.js";
import type { MusicFiles } from "../storage/music-files.js";
import { emptyCatalog, type Batches, type Catalog } from "./catalog/catalog.js";
import { DelegatingCatalog } from "./catalog/delegating.js";
import { JoinedCatalog } from "./catalog/joined.js";
import { Filter } from "./filter/filter.js";
import { cachedIndexPath, indexPathFor } from "./index/location.js";
import type { Backend, Library, UpstreamServer } from "./library.js";
import { ScanBackend } from "./local/backend.js";
import type { Disks } from "./local/disks.js";
import { Neighbors } from "./neighbors.js";
import { ProxyBackend } from "./proxy/backend.js";
import type { LibrarySettings } from "./settings.js";
import { UpnpBackend } from "./upnp/backend.js";

const log = logFor("library");

export function createLibrary(settings: LibrarySettings, parts: { storage: MusicFiles; notify: Notify }): Library {
  return new WholeLibrary(settings, parts.storage, parts.notify);
}

function serverBackend({ database }: LibrarySettings, files: MusicFiles, notify: Notify): Backend | undefined {
  if (database.plugin === "upnp") return new UpnpBackend(database.interfaceName, files.settings.http, notify);
  if (database.plugin !== "proxy") return undefined;
  return new ProxyBackend(database.address, database.mirrorPath, files, notify);
}

function scanningBackend(settings: LibrarySettings, files: MusicFiles, notify: Notify): ScanBackend {
  const path = indexPathFor(settings.databaseFile, cachedIndexPath(settings.cacheFolder, "library", files.url));
  return new ScanBackend(path, settings, files, files.settings, notify);
}

/** The music directory is the server's to scan. */
function mountsBackend(settings: LibrarySettings, files: MusicFiles, notify: Notify): ScanBackend {
  const path = join(settings.cacheFolder, "mounts.sqlite");
  const mountsOnly = { ...files.settings, musicDirectory: undefined };
  return new ScanBackend(path, settings, files, mountsOnly, notify);
}

/** Joins what a server knows, if there is one, with what is scanned here: the mounts, or else everything. */
class WholeLibrary extends DelegatingCatalog implements Library {
  readonly tags: TagMask;
  readonly upstream: UpstreamServer | undefined;
  readonly copiesFolder: string | undefined;
  readonly neighbors: Neighbors;
  readonly #served: Backend | undefined;
  readonly #scanned: ScanBackend;
  #disks: Disks | undefined;
  #loadingDisks: Promise<unknown> | undefined;
  #scanning = false;

  constructor(
    private readonly settings: LibrarySettings,
    private readonly files: MusicFiles,
    private readonly notify: Notify,
  ) {
    super();
    this.tags = new TagMask(settings.scan.tags);
    this.#served = serverBackend(settings, files, notify);
    this.neighbors = new Neighbors(settings.neighbors, files.settings.http, notify);
    this.upstream = this.#served?.upstream;
    const { database } = settings;
    this.copiesFolder =
      database.plugin === "proxy" ? database.mirrorPath?.replace(/mirror(-\w+)\.sqlite$/, "copies-1$1") : undefined;
    this.#scanned = (this.#served ? mountsBackend : scanningBackend)(settings, files, notify);
  }

  get updatingJob(): number | undefined {
    let job = this.#served?.updatingJob ?? this.#scanned.updatingJob;
    if (this.#disks) for (const disk of this.#disks.present.values()) job ??= disk.updatingJob;
    return job;
  }

  override async song(uri: string): Promise<Song | undefined> {
    const song = await super.song(uri);
    return song && isUnlocated(song) ? (await this.playable([song]))[0] : song;
  }

  async *songsBelow(uri: string): Batches<Song> {
    for await (const songs of this.find({ filter: Filter.below(uri) })) yield await this.playable(songs);
  }

  async playable(songs: readonly Song[]): Promise<readonly Song[]> {
    if (!songs.some(isUnlocated)) return songs;
    const finder = new (await import("./cue/track-finder.js")).TrackFinder(this.files);
    const located: Song[] = [];
    try {
      for (const song of songs) located.push(await this.#withDuration(await finder.locate(song)));
    } catch (error) {
      // The share may be back by the time the rest are played, and they are looked up again then.
      log.warning(messageOf(error));
    }
    // The upstream shows the last file of such a sheet as a song too.
    return [...located, ...songs.slice(located.length)].filter(({ uri }) => !finder.filesOfSplitSheets.has(uri));
  }

  async #withDuration(song: Song): Promise<Song> {
    if (song.durationMs !== undefined || song.realUri === undefined) return song;
    const wholeDurationMs = (await super.song(song.realUri))?.durationMs;
    return {
      ...song,
      wholeDurationMs,
      durationMs: wholeDurationMs && wholeDurationMs - wholeMs(song.range?.start ?? 0),
    };
  }

  async update(uri: string, rescan: boolean): Promise<number> {
    for (const [path, disk] of this.#disks?.present ?? []) {
      const job = uri === "" || isWithin(uri, path) ? await disk.update(uri, rescan) : undefined;
      if (job !== undefined && (uri !== "" || !this.#withoutDisks())) return job;
    }
    if (!this.#served) this.answering();
    if (!this.#served || this.#isMounted(uri)) return this.#scanned.update(uri, rescan);
    if (uri === "" && this.files.mounts.length > 0) await this.#scanned.update(uri, rescan);
    return this.#served.update(uri, rescan);
  }

  mountChanged(path: string): void {
    const wasScanning = this.#scanning;
    this.#startScanning();
    if (wasScanning || this.#scanned.updatingJob === undefined) this.#scanned.updateSoon(path);
    this.notify("mount");
  }

  start(): void {
    this.#served?.start();
    this.neighbors.start();
    const { diskDirectory } = this.files.settings;
    if (diskDirectory) {
      this.#loadingDisks = import("./local/disks.js").then(({ Disks }) => {
        this.#disks = new Disks(diskDirectory, this.settings, this.files.settings, this.notify);
      });
    }
    if (this.files.mounts.length > 0 || (!this.#served && this.files.url !== "")) this.#startScanning();
  }

  async stop(): Promise<void> {
    await this.#loadingDisks;
    await Promise.all([this.#disks?.stop(), this.#served?.stop(), this.#scanned.stop(), this.neighbors.stop()]);
  }

  protected answering(): Catalog {
    let whole = this.#withoutDisks() ?? (this.files.settings.diskDirectory ? emptyCatalog : undefined);
    if (!whole) throw new CommandError("missing", "No database");
    for (const [path, { catalog }] of this.#disks?.present ?? [])
      whole = new JoinedCatalog(whole, catalog, (uri) => isWithin(uri, path));
    return whole;
  }

  #withoutDisks(): Catalog | undefined {
    const served = this.#served?.catalog;
    const hasMounts = this.files.mounts.length > 0;
    if (served)
      return hasMounts ? new JoinedCatalog(served, this.#scanned.catalog, (uri) => this.#isMounted(uri)) : served;
    return this.files.url === "" && !hasMounts ? undefined : this.#scanned.catalog;
  }

  protected insteadOf(): undefined {}

  #isMounted(uri: string): boolean {
    return this.files.mounts.some(({ path }) => isWithin(uri, path));
  }

  #startScanning(): void {
    if (!this.#scanning) this.#scanned.start();
    this.#scanning = true;
  }
}

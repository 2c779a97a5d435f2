import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { replaceFile } from "../base/atomic-file.js";
import { Backoff } from "../base/backoff.js";
import { Mutex, Wakeup } from "../base/concurrency.js";
import { CommandError, codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { parseFilter } from "../library/filter/parse.js";
import type { Library } from "../library/library.js";
import type { Song } from "../song/song.js";
import { isUnlocated, parseTrackUri, parseTuneUri } from "../song/uri.js";
import { KeptFiles, NoRoomError } from "../storage/kept-files.js";
import type { MusicFiles } from "../storage/music-files.js";
import { isOutage, StorageError } from "../storage/storage.js";
import { PlaylistReader } from "./reader.js";
import type { StoredPlaylists } from "./stored-playlists.js";
import { within, ignoreTimeout } from "../base/timeout.js";
import { noSuchPlaylist } from "./playlist.js";

const FORMAT = 1;
/** A burst of edits to a playlist is looked at once. */
const SETTLE_MS = 300;
const log = logFor("keep");

/** A stored playlist by its name, or the songs that match a filter, such as an album's. */
export interface Selection {
  readonly kind: "playlist" | "filter";
  readonly name: string;
}

export interface KeptSelection extends Selection {
  /** Named in the configuration, so that no client can drop it. */
  readonly isFixed: boolean;
  readonly songs: number;
  readonly kept: number;
  /** Songs for which there is no room. */
  readonly leftOut: number;
}

interface Wanted {
  readonly path: string;
  readonly modified: number;
  readonly isOptional?: boolean;
}

const keyOf = ({ kind, name }: Selection): string => `${kind} ${name}`;

/** The files that a song is played from. */
function filesOf({ uri, realUri = uri, modified = 0 }: Song): Wanted[] {
  const sheetUri = parseTrackUri(uri)?.sheetUri;
  return [
    ...(/\.wv$/i.test(realUri) ? [{ path: `${realUri}c`, modified, isOptional: true }] : []),
    { path: parseTuneUri(realUri)?.fileUri ?? realUri, modified },
    ...(sheetUri ? [{ path: sheetUri, modified }] : []),
  ];
}

/** Copies the chosen songs from the share in the background, and keeps the copies in line with the library. */
export class KeptMusic {
  limitBytes = 0;
  readonly #stopping = new AbortController();
  readonly #changed = new Wakeup();
  readonly #saves = new Mutex();
  readonly #working: Promise<void>;
  /** The songs of each selection, as last found. */
  readonly #songs = new Map<string, readonly Song[]>();
  /** The sizes of files that did not fit, by their time and path. They are saved, so that a start need not ask the share. */
  #leftOut = new Map<string, number>();
  #isOutdated = true;

  private constructor(
    private readonly stored: StoredPlaylists,
    private readonly library: Library,
    private readonly musicFiles: MusicFiles,
    readonly files: KeptFiles,
    private chosen: readonly Selection[],
    private readonly onProgress: () => void,
  ) {
    this.#working = this.#work().catch(() => {});
  }

  static async start(
    stored: StoredPlaylists,
    library: Library,
    musicFiles: MusicFiles,
    onProgress: () => void,
  ): Promise<KeptMusic> {
    const { folder, choicesFile } = stored.settings.keep;
    const files = await (musicFiles.kept = KeptFiles.load(folder));
    const text = await readFile(choicesFile, "utf8").catch(() => undefined);
    const { version = FORMAT, chosen = [] } = JSON.parse(text ?? "{}") as { version?: number; chosen?: Selection[] };
    if (version > FORMAT) throw new CommandError("system", `${choicesFile} was written by a newer moonlet`);
    return new KeptMusic(stored, library, musicFiles, files, chosen, onProgress);
  }

  get selections(): KeptSelection[] {
    const fixed = this.stored.settings.keep.playlists;
    return this.#all.map((selection) => {
      const songs = this.#songs.get(keyOf(selection)) ?? [];
      const isKept = (song: Song): boolean => filesOf(song).every((file) => file.isOptional ?? this.#has(file));
      const hasNoRoom = (song: Song): boolean =>
        filesOf(song).some(({ path, modified }) => this.#leftOut.has(`${modified} ${path}`));
      const isFixed = selection.kind === "playlist" && fixed.includes(selection.name);
      return {
        ...selection,
        isFixed,
        songs: songs.length,
        kept: songs.filter(isKept).length,
        leftOut: songs.filter(hasNoRoom).length,
      };
    });
  }

  async choose(selection: Selection, isWanted: boolean): Promise<void> {
    if (selection.kind === "filter") parseFilter([selection.name], false);
    else if (isWanted && !(await this.stored.has(selection.name))) throw noSuchPlaylist();
    else if (!isWanted && this.stored.settings.keep.playlists.includes(selection.name))
      throw new CommandError("permission", "That playlist is kept by keep_playlist in the configuration");
    await this.#saves.run(async () => {
      const chosen = [
        ...this.chosen.filter((other) => keyOf(other) !== keyOf(selection)),
        ...(isWanted ? [selection] : []),
      ];
      await replaceFile(this.stored.settings.keep.choicesFile, JSON.stringify({ version: FORMAT, chosen }));
      this.chosen = chosen;
    });
    this.outdate();
    this.onProgress();
  }

  /** The library or a playlist has changed, or the server is back. */
  outdate(): void {
    this.#isOutdated = true;
    this.#changed.wake();
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    return within(1000, this.#working).catch(ignoreTimeout);
  }

  get #all(): Selection[] {
    const fixed = this.stored.settings.keep.playlists.map((name): Selection => ({ kind: "playlist", name }));
    return [...new Map([...fixed, ...this.chosen].map((selection) => [keyOf(selection), selection])).values()];
  }

  get #isServerAway(): boolean {
    return this.library.upstream?.reachable === false;
  }

  #has({ path, modified }: Wanted): boolean {
    return this.files.files.get(path)?.modified === modified;
  }

  async #work(): Promise<void> {
    const { signal } = this.#stopping;
    const backoff = new Backoff(2000, 600_000);
    const sizesFile = join(this.stored.settings.keep.folder, "left-out.json");
    let savedSizes = await readFile(sizesFile, "utf8").catch(() => "[]");
    this.#leftOut = await Promise.resolve()
      .then(() => new Map(JSON.parse(savedSizes) as [string, number][]))
      .catch(() => new Map<string, number>());
    for (let retryMs: number | undefined; ;) {
      if (!this.#isOutdated) await this.#changed.next(signal, retryMs);
      await new Wakeup().next(signal, SETTLE_MS);
      this.#isOutdated = false;
      try {
        await this.#catchUp(signal);
        const sizes = JSON.stringify([...this.#leftOut]);
        if (sizes !== savedSizes) await replaceFile(sizesFile, (savedSizes = sizes));
        backoff.reset();
        retryMs = undefined;
      } catch (error) {
        signal.throwIfAborted();
        log.info(`copying goes on later: ${messageOf(error)}`);
        // A server that is away is left alone. Its return is a change.
        retryMs = this.#isServerAway ? undefined : backoff.nextDelayMs();
      }
      this.onProgress();
    }
  }

  async #songsOf({ kind, name }: Selection): Promise<Song[]> {
    const songs: Song[] = [];
    if (kind === "filter") {
      for await (const batch of this.library.find({ filter: parseFilter([name], false) }))
        songs.push(...(await this.library.playable(batch)));
    } else if (await this.stored.has(name)) {
      const finder = await new PlaylistReader(this.stored, this.library, this.musicFiles).open(name, undefined, () =>
        Promise.resolve(undefined),
      );
      for await (const batch of finder.songs()) songs.push(...batch.flatMap(({ song }) => song ?? []));
    } else if (this.#isServerAway) {
      throw new Error(`the playlist "${name}" is not known while the server is away`);
    }
    if (songs.some(isUnlocated)) throw new Error("a CUE sheet cannot be read");
    return songs.filter(({ uri }) => this.musicFiles.isOnShare(uri));
  }

  /** Nothing is removed unless every selection could be read. */
  async #catchUp(signal: AbortSignal): Promise<void> {
    const wanted = new Map<string, Wanted>();
    for (const selection of this.#all) {
      const songs = await this.#songsOf(selection);
      this.#songs.set(keyOf(selection), songs);
      for (const file of songs.flatMap(filesOf)) if (!wanted.has(file.path)) wanted.set(file.path, file);
    }
    // An empty library more likely means that the server has lost its disk than that the music was deleted.
    if (this.#all.length > 0 && (await this.library.stats()).songs === 0) return;
    for (const path of [...this.files.files.keys()]) if (!wanted.has(path)) await this.files.remove(path);
    this.limitBytes =
      this.stored.settings.keep.limitBytes ?? Math.floor(((await this.files.room()).freeBytes + this.files.bytes) / 2);
    const sizes = this.#leftOut;
    this.#leftOut = new Map(
      [...wanted.values()].flatMap(({ path, modified }) => {
        const size = sizes.get(`${modified} ${path}`);
        return size === undefined ? [] : [[`${modified} ${path}`, size] as const];
      }),
    );
    // Only a limit that was set takes copies away. The usual one shrinks whenever something else uses the disk.
    for (const [path, { size, modified }] of this.stored.settings.keep.limitBytes === undefined
      ? []
      : [...this.files.files].reverse()) {
      if (this.files.bytes <= this.limitBytes) break;
      this.#leftOut.set(`${modified} ${path}`, size);
      await this.files.remove(path);
    }
    const share = this.musicFiles.original;
    for (const file of wanted.values()) {
      if (this.#isOutdated) return;
      const isDone = this.#has(file) || (file.isOptional && this.#has({ ...file, path: file.path.slice(0, -1) }));
      if (!isDone) await this.#fetch(share, file, signal);
    }
    await this.files.dropDrafts();
  }

  async #fetch(
    share: MusicFiles["original"],
    { path, modified, isOptional }: Wanted,
    signal: AbortSignal,
  ): Promise<void> {
    const key = `${modified} ${path}`;
    const room = Math.min(
      this.limitBytes - this.files.bytes + (this.files.files.get(path)?.size ?? 0),
      (await this.files.room()).usableBytes,
    );
    if ((this.#leftOut.get(key) ?? -Infinity) > room) return;
    if (this.#isServerAway) throw new Error("the server is away");
    let size = 0;
    try {
      ({ size } = await share.stat(path));
      if (size > room) throw new NoRoomError();
      await this.files.copy(share, path, modified, signal);
      this.#leftOut.delete(key);
      log.info(`kept ${path}`);
    } catch (error) {
      if (error instanceof NoRoomError || codeOf(error) === "ENOSPC") {
        this.#leftOut.set(key, size);
        await this.files.dropDrafts();
      } else if (!(error instanceof StorageError) || isOutage(error)) throw error;
      else if (!isOptional) log.warning(`${path} is not kept: ${messageOf(error)}`);
    }
    this.onProgress();
  }
}

// Kept music works in rounds, each set off by a change: it finds what the selections hold, removes the copies that are
// no longer needed, and makes those that are lacking. A copy goes only if someone took its song out, or set a lower limit.
import { Backoff } from "../base/backoff.js";
import { Wakeup } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { ignoreTimeout, monotonicMs, within } from "../base/timeout.js";
import { parseFilter } from "../library/filter/parse.js";
import type { Library } from "../library/library.js";
import { noSuchPlaylist } from "../playlists/playlist.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import type { Song } from "../song/song.js";
import type { MusicFiles } from "../storage/music-files.js";
import { KeptChoices, keyOf, type Selection } from "./choices.js";
import { Copier } from "./copier.js";
import { KeptFiles } from "./kept-files.js";
import { LastSeen } from "./last-seen.js";
import { SelectionReader } from "./selection-reader.js";
import type { KeepSettings } from "./settings.js";
import { copiesOfMissing, filesOf } from "./song-files.js";
import { Survey } from "./survey.js";

/** A burst of edits to a playlist is looked at once. */
const SETTLE_MS = 300;
/** For this long after a selection is dropped, keeping it again finds all its copies. */
const UNDO_MS = 60_000;
const log = logFor("keep");

export interface KeptSelection extends Selection {
  /** Named in the configuration, so that no client can drop it. */
  readonly isFixed: boolean;
  readonly songs: number;
  readonly kept: number;
  /** Songs for which there is no room. */
  readonly leftOut: number;
  /** Songs that cannot be found at present. */
  readonly missing: number;
  /** Kept songs that the limit which was asked about would remove. */
  readonly overLimit: number;
}

export interface KeptMusicParts {
  readonly stored: StoredPlaylists;
  readonly library: Library;
  readonly musicFiles: MusicFiles;
}

/** Copies the chosen songs from the share in the background, and keeps the copies in line with the library. */
export class KeptMusic {
  readonly #stopping = new AbortController();
  readonly #changed = new Wakeup();
  readonly #survey: Survey;
  readonly #copier: Copier;
  readonly #working: Promise<void>;
  #isOutdated = true;
  /** Set from the dropping of a selection until that can no longer be undone. */
  #undoEndsMs: number | undefined;

  private constructor(
    settings: KeepSettings,
    private readonly parts: KeptMusicParts,
    readonly files: KeptFiles,
    private readonly choices: KeptChoices,
    private readonly lastSeen: LastSeen,
    private readonly onProgress: () => void,
  ) {
    const { stored, library, musicFiles } = parts;
    const { signal } = this.#stopping;
    this.#survey = new Survey(choices, lastSeen, new SelectionReader(stored, library, musicFiles), stored, files);
    this.#copier = new Copier(settings, files, musicFiles.original);
    const stopFollowing = stored.onRename((name, newName) => this.#followRename(name, newName));
    signal.addEventListener("abort", stopFollowing);
    signal.addEventListener("abort", musicFiles.addLayer(files));
    library.upstream?.until(signal).onChange("connection", () => this.outdate());
    this.#working = this.#work().catch(() => {});
  }

  static async start(settings: KeepSettings, parts: KeptMusicParts, onProgress: () => void): Promise<KeptMusic> {
    const files = await KeptFiles.load(settings.folder);
    const lastSeen = await LastSeen.load(settings.folder);
    const choices = await KeptChoices.load(settings, lastSeen.chosen);
    return new KeptMusic(settings, parts, files, choices, lastSeen, onProgress);
  }

  get limitBytes(): number {
    return this.#copier.limitBytes;
  }

  /** `trialLimitBytes` is a limit that someone thinks of setting. */
  selections(trialLimitBytes?: number): KeptSelection[] {
    const copier = this.#copier;
    const beyond =
      trialLimitBytes === undefined ? new Set<string>() : copier.beyond(trialLimitBytes, this.#survey.neededPaths);
    const isKept = (song: Song): boolean => filesOf(song).every((file) => file.isOptional ?? copier.isCopied(file));
    return this.choices.all.map((selection) => {
      const { songs, missing } = this.#survey.contentsOf(selection);
      const copiesOfEachSong = [
        ...songs.filter(isKept).map((song) => filesOf(song).map(({ path }) => path)),
        ...missing.map((uri) => copiesOfMissing(uri, this.files)).filter((paths) => paths.length > 0),
      ];
      return {
        ...selection,
        isFixed: this.choices.isFixed(selection),
        songs: songs.length + missing.length,
        kept: copiesOfEachSong.length,
        leftOut: songs.filter((song) => filesOf(song).some((file) => copier.isLeftOut(file))).length,
        missing: missing.length,
        overLimit: copiesOfEachSong.filter((paths) => paths.some((path) => beyond.has(path))).length,
      };
    });
  }

  async keep(selection: Selection): Promise<void> {
    if (selection.kind === "filter") parseFilter([selection.name], false);
    else if (!(await this.#mayExist(selection))) throw noSuchPlaylist();
    await this.choices.add(selection);
    this.outdate();
    this.onProgress();
  }

  async drop(selection: Selection): Promise<void> {
    if (this.choices.isFixed(selection))
      throw new CommandError("permission", "That playlist is kept by keep_playlist in the configuration");
    this.#undoEndsMs = monotonicMs() + UNDO_MS;
    await this.choices.remove(selection);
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

  get #isServerAway(): boolean {
    return this.parts.library.upstream?.reachable === false;
  }

  /** A playlist that was kept until a moment ago may be missing, and a server that is away may have any. */
  async #mayExist(playlist: Selection): Promise<boolean> {
    if (this.lastSeen.uris.has(keyOf(playlist)) || (await this.parts.stored.has(playlist.name))) return true;
    try {
      await this.parts.library.upstream?.query(["ping"]);
      return false;
    } catch {
      return true;
    }
  }

  async #followRename(name: string, newName: string): Promise<void> {
    // The playlist is renamed either way, and the next round looks for it by its songs.
    await this.#survey.followRename(name, newName).catch((error: unknown) => log.warning(messageOf(error)));
    this.outdate();
    this.onProgress();
  }

  async #work(): Promise<void> {
    const { signal } = this.#stopping;
    const backoff = new Backoff(2000, 600_000);
    await this.#copier.load();
    for (;;) {
      await new Wakeup().next(signal, SETTLE_MS);
      this.#isOutdated = false;
      let retryMs = Infinity;
      try {
        await this.#round(signal);
        backoff.reset();
      } catch (error) {
        signal.throwIfAborted();
        log.info(`copying goes on later: ${messageOf(error)}`);
        // A server that is away is left alone. Its return is a change.
        if (!this.#isServerAway) retryMs = backoff.nextDelayMs();
      }
      this.onProgress();
      await this.#untilRoundIsDue(monotonicMs() + retryMs, signal);
    }
  }

  async #untilRoundIsDue(retryAtMs: number, signal: AbortSignal): Promise<void> {
    // Nothing tells of room that is freed on the disk, so it is looked for.
    const roomChecks = new Backoff(1000, 60_000);
    const needsRoom = retryAtMs === Infinity && this.#copier.hasLeftOut && !this.#isServerAway;
    while (!this.#isOutdated) {
      const dueInMs = Math.min(retryAtMs, this.#undoEndsMs ?? Infinity) - monotonicMs();
      if (dueInMs <= 0) return;
      const waitMs = Math.min(dueInMs, needsRoom ? roomChecks.nextDelayMs() : Infinity);
      await this.#changed.next(signal, waitMs === Infinity ? undefined : waitMs);
      if (needsRoom && (await this.#copier.hasRoomForMore().catch(() => false))) return;
    }
  }

  async #round(signal: AbortSignal): Promise<void> {
    if (monotonicMs() >= (this.#undoEndsMs ?? Infinity)) this.#undoEndsMs = undefined;
    const failure = await this.#survey.update();
    if (this.#isOutdated) return;
    try {
      await this.#copier.applyLimit(this.#survey.neededPaths);
      await this.#removeUnneeded();
    } finally {
      // After the removals, since a full disk has no room for it before them.
      await this.lastSeen.save();
    }
    await this.#copyWanted(signal);
    if (failure) throw failure.error;
  }

  /** Waits until the server is there, so that what is removed can be had again. */
  async #removeUnneeded(): Promise<void> {
    const mayRemove = (): boolean => this.#undoEndsMs === undefined && !this.#isServerAway && !this.#isOutdated;
    const needed = this.#survey.neededPaths;
    const unneeded = [...this.files.files.keys()].filter((path) => !needed.has(path));
    // A share without an MPD has no other way to tell that it is away.
    if (unneeded.length > 0 && mayRemove()) await this.parts.musicFiles.original.stat("");
    for (const path of unneeded) if (mayRemove()) await this.files.remove(path);
    if (mayRemove()) this.#survey.forgetDropped();
  }

  async #copyWanted(signal: AbortSignal): Promise<void> {
    const wanted = this.#survey.wantedFiles;
    for (const file of wanted) {
      if (this.#isOutdated) return;
      if (this.#copier.isCopied(file) || !(await this.#copier.mayFit(file))) continue;
      if (this.#isServerAway) throw new Error("the server is away");
      await this.#copier.copy(file, signal);
      this.onProgress();
    }
    await this.#copier.finish(wanted);
  }
}

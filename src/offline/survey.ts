import { logFor } from "../base/log.js";
import { withoutServerMark } from "../playlists/shown-names.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import type { Song } from "../song/song.js";
import { type KeptChoices, keyOf, playlistNamed, type Selection } from "./choices.js";
import type { KeptFiles } from "./kept-files.js";
import type { LastSeen } from "./last-seen.js";
import { ABSENT, type Found, type SelectionReader } from "./selection-reader.js";
import { copiesOfMissing, filesOf, type WantedFile } from "./song-files.js";

export interface Contents {
  readonly songs: readonly Song[];
  /** Songs that it had, and that nobody took out: they, or the playlist itself, cannot be found. Their copies stay. */
  readonly missing: readonly string[];
}

/** Which songs each selection has, and so which copies are needed. */
export class Survey {
  #contents = new Map<string, Contents>();

  constructor(
    private readonly choices: KeptChoices,
    private readonly lastSeen: LastSeen,
    private readonly reader: SelectionReader,
    private readonly stored: StoredPlaylists,
    private readonly kept: KeptFiles,
  ) {}

  contentsOf(selection: Selection): Contents {
    return this.#contents.get(keyOf(selection)) ?? { songs: [], missing: [] };
  }

  /** The files to copy, in the order in which they were chosen. */
  get wantedFiles(): WantedFile[] {
    const files = new Map<string, WantedFile>();
    for (const { songs } of this.#contents.values())
      for (const file of songs.flatMap(filesOf)) if (!files.has(file.path)) files.set(file.path, file);
    return [...files.values()];
  }

  /** The copies that some selection needs. Those of missing songs come first, since they cannot be made again. */
  get neededPaths(): Set<string> {
    const missing = [...this.#contents.values()].flatMap((contents) => contents.missing);
    const held = missing.flatMap((uri) => copiesOfMissing(uri, this.kept));
    return new Set([...held, ...this.wantedFiles.map(({ path }) => path)]);
  }

  /** Looks at every selection. One that cannot be read counts as absent and holds up no other; its error is given. */
  async update(): Promise<{ error: unknown } | undefined> {
    let failure: { error: unknown } | undefined;
    const noteFailure = (error: unknown): Found => {
      failure = { error };
      return ABSENT;
    };
    const names = (await this.stored.list()).map(({ name }) => name);
    await this.#followRenames(names).catch(noteFailure);

    const found = new Map<string, Found>();
    for (const selection of this.choices.all)
      found.set(keyOf(selection), await this.reader.read(selection).catch(noteFailure));
    const songs = [...found.values()].flatMap((one) => one.songs);
    const wantedPaths = new Set(songs.flatMap(filesOf).map(({ path }) => path));

    const contents = new Map<string, Contents>();
    for (const [key, one] of found) {
      const present = new Set(one.songs.map(({ uri }) => uri));
      const lost = this.#formerUris(key, wantedPaths).filter((uri) => !present.has(uri));
      // Another selection may want the same file, and then it is not missing, unless this whole selection is.
      const doubtful = one.isAbsent ? lost : lost.filter((uri) => !wantedPaths.has(uri));
      const missing = await this.reader.missingAmong(doubtful, one);
      contents.set(key, { songs: one.songs, missing });
      this.lastSeen.uris.set(key, [...present, ...missing]);
    }
    this.#contents = contents;
    this.lastSeen.isBlank = false;
    this.lastSeen.chosen = this.choices.chosen;
    // A playlist that appears while the library is empty cannot be known by its songs yet, so it stays new.
    if (!failure && (await this.reader.hasSongs())) this.lastSeen.playlistNames = names;
    return failure;
  }

  async followRename(name: string, newName: string): Promise<void> {
    const selection = playlistNamed(name);
    const successor = playlistNamed(newName);
    if (!this.choices.has(selection)) return;
    const { uris } = this.lastSeen;
    uris.set(keyOf(successor), [...new Set([selection, successor].flatMap((one) => uris.get(keyOf(one)) ?? []))]);
    this.#contents.set(keyOf(successor), this.contentsOf(selection));
    await this.choices.replace(selection, successor);
    uris.delete(keyOf(selection));
    logFor("keep").notice(`the kept playlist "${name}" is now "${newName}"`);
  }

  /** Forgets the selections that are no longer kept. Until then, keeping one again finds it as it was. */
  forgetDropped(): void {
    const keys = new Set(this.choices.all.map(keyOf));
    for (const key of this.lastSeen.uris.keys()) if (!keys.has(key)) this.lastSeen.uris.delete(key);
  }

  /** With nothing on record, a copy that no selection claims may belong to any of them. */
  #formerUris(key: string, claimed: ReadonlySet<string>): readonly string[] {
    if (!this.lastSeen.isBlank) return this.lastSeen.uris.get(key) ?? [];
    return [...this.kept.files.keys()].filter((path) => !claimed.has(path));
  }

  async #followRenames(names: readonly string[]): Promise<void> {
    const known = new Set(this.lastSeen.playlistNames);
    for (const selection of this.choices.all) {
      if (selection.kind !== "playlist" || names.includes(selection.name)) continue;
      const uris = this.lastSeen.uris.get(keyOf(selection)) ?? [];
      if (uris.length === 0) continue;
      // A server's playlist gets its own name back when the local one of that name goes.
      const isNew = (name: string): boolean => !known.has(name) || name === withoutServerMark(selection.name);
      const candidates = names.filter((name) => isNew(name) && !this.choices.has(playlistNamed(name)));
      const newName = await this.reader.playlistLike(uris, candidates);
      if (newName !== undefined) await this.followRename(selection.name, newName);
    }
  }
}

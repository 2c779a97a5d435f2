import { join } from "node:path";
import type { Notify } from "../base/changes.js";
import { Mutex } from "../base/concurrency.js";
import { codeOf, CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { hidePasswords } from "../base/passwords.js";
import type { Library } from "../library/library.js";
import { type LockRules, ServerLock } from "../mpd-client/lock.js";
import { joinPath } from "../song/uri.js";
import { escapePath, schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import { FolderStore } from "./folder-store.js";
import { type MakeRoom, noSuchPlaylist, type PlaylistEntry } from "./playlist.js";
import { ServerStore } from "./server-store.js";
import type { PlaylistSettings } from "./settings.js";
import { byShownName, hasServerMark } from "./shown-names.js";
import type { PlaylistStore, PlaylistSummary, Span } from "./store.js";

const log = logFor("playlist");

/** An edit of the server's playlists reads before it writes, and may take several requests. */
const EDITING_LOCK: LockRules = {
  prefix: "moonlet.editing.",
  patienceMs: 20_000,
  refusal: "Another room is changing the server's playlists; nothing was changed",
};

export type SaveMode = "create" | "append" | "replace";

/** Where a playlist is, and its name there, which may not be the one that clients see. */
interface Place {
  readonly store: PlaylistStore;
  readonly name: string;
}

type RenameListener = (name: string, newName: string) => Promise<void>;

const lengthAt = async (place: Place | undefined): Promise<number> => (place ? place.store.length(place.name) : 0);

const isName = (name: string): boolean => /^[^/\0\r\n]+$/.test(name);

function checkName(name: string): void {
  if (!isName(name)) throw new CommandError("argument", "Bad playlist name");
}

function checkInsertion(position: number, length: number): void {
  if (position > length) throw new CommandError("argument", "Bad position");
}

/** The playlists that clients know by name: those in the playlist directory, and the server's. */
export class StoredPlaylists {
  readonly #folder: FolderStore;
  readonly #server: PlaylistStore | undefined;
  /** Set if rooms share the server's playlists. */
  readonly #serverLock: ServerLock | undefined;
  readonly #edits = new Mutex();
  readonly #renameListeners = new Set<RenameListener>();
  readonly #stopping = new AbortController();
  /** Songs that a command list has added to one playlist, and that are still to be written. */
  #batch: { readonly name: string; readonly uris: string[]; readonly length: number } | undefined;

  /** The write of a batch, until `flush` has reported it. */
  #flushing: Promise<void> | undefined;

  constructor(
    readonly settings: PlaylistSettings,
    private readonly musicFiles: MusicFiles,
    library: Pick<Library, "upstream" | "copiesFolder">,
    private readonly notify: Notify,
  ) {
    const { copiesFolder } = library;
    const upstream = library.upstream?.until(this.#stopping.signal);
    this.#folder = new FolderStore(settings, musicFiles.localRoot, musicFiles.settings.textCharset);
    const copies =
      copiesFolder === undefined
        ? undefined
        : { ...settings, directory: join(copiesFolder, "playlists"), disabledFormats: [] };
    this.#server =
      upstream && new ServerStore(upstream, settings.onServer, copies && new FolderStore(copies, undefined));
    this.#serverLock = upstream && settings.onServer ? new ServerLock(upstream, EDITING_LOCK) : undefined;
    upstream?.onChange("stored_playlist", () => notify("stored_playlist"));
  }

  async list(): Promise<PlaylistSummary[]> {
    await this.#settled();
    const [own, theirs = []] = await Promise.all([this.#folder.list(), this.#server?.list()]);
    const shown = Array.from(byShownName(own, theirs), ([name, { modified }]) => ({ name, modified }));
    return [...own, ...shown];
  }

  async has(name: string): Promise<boolean> {
    await this.#settled();
    return (await this.#placeOf(name)) !== undefined;
  }

  async read(name: string, makeRoom?: MakeRoom): Promise<readonly PlaylistEntry[] | undefined> {
    await this.#settled();
    const place = await this.#placeOf(name);
    if (place && makeRoom) await makeRoom(place.store === this.#folder ? await this.#folder.bytes(name) : "on-server");
    return place?.store.read(place.name);
  }

  /** Of its file in the playlist directory, or 0. */
  async ownBytes(name: string): Promise<number> {
    if (!isName(name)) return 0;
    return this.#folder.bytes(name).catch(() => 0);
  }

  /** Whether it is in the playlist directory, and not the server's. */
  isOwn(name: string): Promise<boolean> {
    return this.#folder.has(name);
  }

  /** Makes a playlist with its titles. A "shared" one goes where any new playlist would. */
  create(name: string, entries: readonly PlaylistEntry[], where: "own" | "shared"): Promise<void> {
    const work = async (): Promise<void> => {
      const store = where === "own" ? this.#folder : this.#targetFor(name, undefined).store;
      if (await store.has(name)) throw new CommandError("exists", "Playlist already exists");
      this.#checkRoom(entries.length);
      await store.write(name, entries, false);
    };
    return this.#edit([name], work, where === "own");
  }

  /** Adds entries with their titles to the end of a playlist. */
  appendEntries(name: string, entries: readonly PlaylistEntry[]): Promise<void> {
    return this.#edit([name], async () => {
      const place = await this.#existing(name);
      const length = await lengthAt(place);
      this.#checkRoom(length + entries.length);
      const target = await this.#editable(name, place);
      await target.store.insert(target.name, length, entries, length);
    });
  }

  /** For renames that are made here. The client's OK waits for the listener. */
  onRename(listener: RenameListener): () => void {
    this.#renameListeners.add(listener);
    return () => this.#renameListeners.delete(listener);
  }

  save(name: string, uris: readonly string[], mode: SaveMode): Promise<void> {
    return this.#edit([name], async () => {
      const place = await this.#placeOf(name);
      if (mode !== "create" && !place) throw noSuchPlaylist();
      if (mode === "append") return this.#insert(name, place, uris);
      const target = this.#targetFor(name, place);
      if (mode === "create" && target === place) throw new CommandError("exists", "Playlist already exists");
      await target.store.write(target.name, this.#entriesFor(target.store, uris), target === place);
    });
  }

  /** For MPD a bad name or position comes before a song that is not found. */
  async checkPosition(name: string, position: number): Promise<void> {
    checkName(name);
    await this.#settled();
    checkInsertion(position, await lengthAt(await this.#placeOf(name)));
  }

  /** Adds at the end unless told where, and creates the playlist if need be. */
  add(name: string, uris: readonly string[], position?: number): Promise<void> {
    return this.#edit([name], async () => this.#insert(name, await this.#placeOf(name), uris, position));
  }

  /** Like `add` at the end, but songs that follow each other get one write. `flush` must come before the client's OK. */
  async addSoon(name: string, uris: readonly string[]): Promise<void> {
    if (this.#batch?.name !== name) {
      checkName(name);
      await this.flush();
      const place = await this.#placeOf(name);
      // The server may refuse any one song, and the client must learn which.
      if (this.#targetFor(name, place).store !== this.#folder) return this.add(name, uris);
      this.#batch = { name, uris: [], length: await lengthAt(place) };
    }
    this.#checkRoom(this.#batch.length + this.#batch.uris.length + uris.length);
    for (const uri of uris) this.#batch.uris.push(uri);
  }

  /** Writes what `addSoon` has gathered. Gives no promise if there is nothing to write or to wait for. */
  flush(): Promise<void> | undefined {
    const batch = this.#batch;
    this.#batch = undefined;
    if (batch) this.#flushing = this.add(batch.name, batch.uris);
    const flushing = this.#flushing;
    return flushing?.finally(() => {
      if (flushing === this.#flushing) this.#flushing = undefined;
    });
  }

  clear(name: string): Promise<void> {
    return this.save(name, [], "replace");
  }

  delete(name: string, { start, end }: Span): Promise<void> {
    return this.#edit([name], async () => {
      const place = await this.#existing(name);
      const length = await lengthAt(place);
      if (start > length) throw new CommandError("argument", "Bad song index");
      const target = await this.#editable(name, place);
      await target.store.delete(target.name, { start, end: Math.min(end, length) });
    });
  }

  /** Deletes the first entry of that URI, if there is one. A position would be outdated by another client's edit. */
  deleteUri(name: string, uri: string): Promise<void> {
    return this.#edit([name], async () => {
      const place = await this.#existing(name);
      const entries = await place.store.read(place.name);
      const start = entries.findIndex((entry) => entry.uri === uri || hidePasswords(entry.uri) === uri);
      if (start < 0) return;
      const target = await this.#editable(name, place);
      await target.store.delete(target.name, { start, end: start + 1 });
    });
  }

  move(name: string, span: Span, to: number): Promise<void> {
    return this.#edit([name], async () => {
      const place = await this.#existing(name);
      const length = await lengthAt(place);
      if (Math.max(span.end, to + span.end - span.start) > length) throw new CommandError("argument", "Bad range");
      const target = await this.#editable(name, place);
      await target.store.move(target.name, span, to);
    });
  }

  rename(name: string, newName: string): Promise<void> {
    return this.#edit([name, newName], async () => {
      if (await this.#placeOf(newName)) throw new CommandError("exists", "Playlist exists already");
      const place = await this.#owned(name);
      await place.store.rename(place.name, newName);
      for (const listener of this.#renameListeners) await listener(name, newName);
    });
  }

  remove(name: string): Promise<void> {
    return this.#edit([name], async () => {
      const place = await this.#owned(name);
      await place.store.remove(place.name);
    });
  }

  /** Waits for the edits under way. */
  stop(): Promise<void> {
    return this.#edits.run(() => this.#stopping.abort());
  }

  /** A read sees what has been added. A failure to write it stays for `flush`, whose caller made the additions. */
  async #settled(): Promise<void> {
    const batch = this.#batch;
    if (!batch) return;
    this.#batch = undefined;
    this.#flushing = this.add(batch.name, batch.uris);
    await this.#flushing.catch(() => {});
  }

  #checkRoom(length: number): void {
    if (length > this.settings.maxSongs) throw new CommandError("playlist-full", "Stored playlist is too large");
  }

  /** The first of `names` is the playlist that is edited. `isOwn`: it is not the server's, though it may not exist yet. */
  async #edit(names: readonly [string, ...string[]], work: () => Promise<void>, isOwn = false): Promise<void> {
    names.forEach(checkName);
    if (this.#batch) await this.flush();
    const [name] = names;
    try {
      await this.#edits.run(async () => {
        if (!this.#serverLock || isOwn || (await this.#folder.has(name))) return work();
        return this.#serverLock.hold(work);
      });
    } catch (error) {
      if (codeOf(error)) log.error(`cannot save "${name}" in ${this.settings.directory}: ${messageOf(error)}`);
      throw error;
    }
    this.notify("stored_playlist");
  }

  async #insert(name: string, place: Place | undefined, uris: readonly string[], position?: number): Promise<void> {
    const length = await lengthAt(place);
    checkInsertion(position ?? length, length);
    this.#checkRoom(length + uris.length);
    const target = place ? await this.#editable(name, place) : this.#targetFor(name, undefined);
    const entries = this.#entriesFor(target.store, uris);
    if (place) await target.store.insert(target.name, position ?? length, entries, length);
    else await target.store.write(target.name, entries, false);
  }

  async #placeOf(name: string): Promise<Place | undefined> {
    if (!isName(name)) return undefined;
    if (await this.#folder.has(name)) return { store: this.#folder, name };
    const store = this.#server;
    if (!store) return undefined;
    if (await store.has(name)) return { store, name };
    if (!hasServerMark(name)) return undefined;
    const marked = byShownName(await this.#folder.list(), await store.list()).get(name);
    return marked && { store, name: marked.name };
  }

  async #existing(name: string): Promise<Place> {
    const place = await this.#placeOf(name);
    if (!place) throw noSuchPlaylist();
    return place;
  }

  /** Where changes go, for a playlist that is now at `place`. It gives `place` itself if that may be changed. */
  #targetFor(name: string, place: Place | undefined): Place {
    if (this.settings.onServer) return place ?? { store: this.#server ?? this.#folder, name };
    if (place?.store === this.#folder) return place;
    if (place && place.name !== name)
      throw new CommandError("permission", `Playlist is the server's; this player's version of it is "${place.name}"`);
    return { store: this.#folder, name };
  }

  /** A server's playlist that is not ours to change is first copied. The copy takes its name, and it gets a mark. */
  async #editable(name: string, place: Place): Promise<Place> {
    const target = this.#targetFor(name, place);
    if (target !== place) await target.store.write(target.name, await place.store.read(place.name), false);
    return target;
  }

  async #owned(name: string): Promise<Place> {
    const place = await this.#existing(name);
    if (this.settings.onServer || place.store === this.#folder) return place;
    throw new CommandError("permission", 'Playlist is the server\'s; set playlists_on_server "yes" to change it');
  }

  #entriesFor(store: PlaylistStore, uris: readonly string[]): PlaylistEntry[] {
    const root = this.settings.saveAbsolutePaths && store === this.#folder ? this.musicFiles.url : "";
    return uris.map((uri) => {
      if (root === "" || uri.startsWith("/") || schemeOf(uri)) return { uri };
      return { uri: joinPath(root, schemeOf(root) ? escapePath(uri) : uri) };
    });
  }
}

import { join } from "path";
import type { Notify } from "../base/changes.js";
import { Mutex } from "../base/concurrency.js";
import { codeOf, CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Library } from "../library/library.js";
import { joinPath } from "../song/uri.js";
import { escapePath, schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import { FolderStore } from "./folder-store.js";
import { noSuchPlaylist, type PlaylistEntry } from "./playlist.js";
import { ServerStore } from "./server-store.js";
import type { PlaylistSettings } from "./settings.js";
import type { PlaylistStore, PlaylistSummary, Span } from "./store.js";

const log = logFor("playlist");

export type SaveMode = "create" | "append" | "replace";

const isName = (name: string): boolean => /^[^/\0\r\n]+$/.test(name);

function checkName(name: string): void {
  if (!isName(name)) throw new CommandError("argument", "Bad playlist name");
}

function checkInsertion(position: number, length: number): void {
  if (position > length) throw new CommandError("argument", "Bad position");
}

/** The playlists that clients know by name: those in the playlist directory, and behind them the server's. */
export class StoredPlaylists {
  readonly #folder: PlaylistStore;
  readonly #server: PlaylistStore | undefined;
  readonly #edits = new Mutex();
  /** Songs that a command list has added to one playlist, and that are still to be written. */
  #batch: { readonly name: string; readonly uris: string[]; readonly length: number } | undefined;

  /** The write of a batch, until `flush` has reported it. */
  #flushing: Promise<void> | undefined;

  constructor(
    readonly settings: PlaylistSettings,
    private readonly musicFiles: MusicFiles,
    { upstream, copiesFolder }: Pick<Library, "upstream" | "copiesFolder">,
    private readonly notify: Notify,
  ) {
    this.#folder = new FolderStore(settings, musicFiles.localRoot, musicFiles.settings.textCharset);
    const copies =
      copiesFolder === undefined
        ? undefined
        : { ...settings, directory: join(copiesFolder, "playlists"), disabledFormats: [] };
    this.#server =
      upstream && new ServerStore(upstream, settings.onServer, copies && new FolderStore(copies, undefined));
    upstream?.onChange("stored_playlist", () => notify("stored_playlist"));
  }

  async list(): Promise<PlaylistSummary[]> {
    await this.#settled();
    const [own, theirs = []] = await Promise.all([this.#folder.list(), this.#server?.list()]);
    const taken = new Set(own.map(({ name }) => name));
    return [...own, ...theirs.filter(({ name }) => !taken.has(name))];
  }

  async has(name: string): Promise<boolean> {
    await this.#settled();
    return (await this.#holderOf(name)) !== undefined;
  }

  async read(name: string): Promise<readonly PlaylistEntry[] | undefined> {
    await this.#settled();
    return (await this.#holderOf(name))?.read(name);
  }

  save(name: string, uris: readonly string[], mode: SaveMode): Promise<void> {
    return this.#edit([name], async () => {
      const holder = await this.#holderOf(name);
      if (mode !== "create" && !holder) throw noSuchPlaylist();
      if (mode === "append") return this.#insert(name, holder, uris);
      const store = this.#writableFor(holder);
      if (mode === "create" && holder === store) throw new CommandError("exists", "Playlist already exists");
      await store.write(name, this.#entriesFor(store, uris), holder === store);
    });
  }

  /** For MPD a bad name or position comes before a song that is not found. */
  async checkPosition(name: string, position: number): Promise<void> {
    checkName(name);
    await this.#settled();
    checkInsertion(position, (await (await this.#holderOf(name))?.length(name)) ?? 0);
  }

  /** Adds at the end unless told where, and creates the playlist if need be. */
  add(name: string, uris: readonly string[], position?: number): Promise<void> {
    return this.#edit([name], async () => this.#insert(name, await this.#holderOf(name), uris, position));
  }

  /** Like `add` at the end, but songs that follow each other get one write. `flush` must come before the client's OK. */
  async addSoon(name: string, uris: readonly string[]): Promise<void> {
    if (this.#batch?.name !== name) {
      checkName(name);
      await this.flush();
      const holder = await this.#holderOf(name);
      // The server may refuse any one song, and the client must learn which.
      if (this.#writableFor(holder) !== this.#folder) return this.add(name, uris);
      this.#batch = { name, uris: [], length: (await holder?.length(name)) ?? 0 };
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
    return flushing?.finally(() => flushing === this.#flushing && (this.#flushing = undefined));
  }

  clear(name: string): Promise<void> {
    return this.save(name, [], "replace");
  }

  delete(name: string, { start, end }: Span): Promise<void> {
    return this.#edit([name], async () => {
      const holder = await this.#existing(name);
      const length = await holder.length(name);
      if (start > length) throw new CommandError("argument", "Bad song index");
      await (await this.#editable(name, holder)).delete(name, { start, end: Math.min(end, length) });
    });
  }

  move(name: string, span: Span, to: number): Promise<void> {
    return this.#edit([name], async () => {
      const holder = await this.#existing(name);
      const length = await holder.length(name);
      if (Math.max(span.end, to + span.end - span.start) > length) throw new CommandError("argument", "Bad range");
      await (await this.#editable(name, holder)).move(name, span, to);
    });
  }

  rename(name: string, newName: string): Promise<void> {
    return this.#edit([name, newName], async () => {
      if (await this.#holderOf(newName)) throw new CommandError("exists", "Playlist exists already");
      await (await this.#ownerOf(name)).rename(name, newName);
    });
  }

  remove(name: string): Promise<void> {
    return this.#edit([name], async () => (await this.#ownerOf(name)).remove(name));
  }

  /** Waits for the edits under way. */
  stop(): Promise<void> {
    return this.#edits.run(() => {});
  }

  /** A read sees what has been added. A failure to write it stays for `flush`, whose caller made the additions. */
  async #settled(): Promise<void> {
    const batch = this.#batch;
    if (!batch) return;
    this.#batch = undefined;
    await (this.#flushing = this.add(batch.name, batch.uris)).catch(() => {});
  }

  #checkRoom(length: number): void {
    if (length > this.settings.maxSongs) throw new CommandError("playlist-full", "Stored playlist is too large");
  }

  async #edit(names: readonly string[], work: () => Promise<void>): Promise<void> {
    names.forEach(checkName);
    if (this.#batch) await this.flush();
    await this.#edits.run(work).catch((error) => {
      if (codeOf(error)) log.error(`cannot save "${names[0]}" in ${this.settings.directory}: ${messageOf(error)}`);
      throw error;
    });
    this.notify("stored_playlist");
  }

  async #insert(
    name: string,
    holder: PlaylistStore | undefined,
    uris: readonly string[],
    position?: number,
  ): Promise<void> {
    const length = (await holder?.length(name)) ?? 0;
    checkInsertion(position ?? length, length);
    this.#checkRoom(length + uris.length);
    const store = holder ? await this.#editable(name, holder) : this.#writableFor(undefined);
    const entries = this.#entriesFor(store, uris);
    await (holder ? store.insert(name, position ?? length, entries, length) : store.write(name, entries, false));
  }

  async #holderOf(name: string): Promise<PlaylistStore | undefined> {
    if (!isName(name)) return undefined;
    if (await this.#folder.has(name)) return this.#folder;
    return (await this.#server?.has(name)) ? this.#server : undefined;
  }

  /** Where changes go, for a playlist that `holder` has now. */
  #writableFor(holder: PlaylistStore | undefined): PlaylistStore {
    return this.settings.onServer ? (holder ?? this.#server ?? this.#folder) : this.#folder;
  }

  async #existing(name: string): Promise<PlaylistStore> {
    const holder = await this.#holderOf(name);
    if (!holder) throw noSuchPlaylist();
    return holder;
  }

  /** A server's playlist that is not ours to change is first copied, and the copy hides it from then on. */
  async #editable(name: string, holder: PlaylistStore): Promise<PlaylistStore> {
    const store = this.#writableFor(holder);
    if (store !== holder) await store.write(name, await holder.read(name), false);
    return store;
  }

  async #ownerOf(name: string): Promise<PlaylistStore> {
    const holder = await this.#existing(name);
    if (holder === this.#writableFor(holder)) return holder;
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

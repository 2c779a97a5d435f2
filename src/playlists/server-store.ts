import { CommandError } from "../base/errors.js";
import { within } from "../base/timeout.js";
import type { UpstreamServer } from "../library/library.js";
import type { MpdCommand } from "../mpd-client/client.js";
import { MpdConnectionError } from "../mpd-client/errors.js";
import { isLitter } from "../song/file-names.js";
import type { FolderStore } from "./folder-store.js";
import type { PlaylistEntry } from "./playlist.js";
import { isBackup, isDraft, recoverBackups, writeByDraft } from "./server/drafts.js";
import { additions, deletions, insertions, moves, sendInLists } from "./server/edits.js";
import { PlaylistMirror } from "./server/mirror.js";
import { listPlaylists, readPlaylist } from "./server/replies.js";
import type { PlaylistStore, PlaylistSummary, Span } from "./store.js";

/** How long browsing waits for a server that may have gone silent. */
const LIST_PATIENCE_MS = 1000;

const isShown = ({ name }: PlaylistSummary): boolean =>
  !isDraft(name) && !isBackup(name) && !isLitter(name) && !name.includes("/");

/** The upstream's stored playlists. */
export class ServerStore implements PlaylistStore {
  #lastList: readonly PlaylistSummary[] = [];

  /** `copy` follows the server's playlists, and is read while the server is away. */
  constructor(
    private readonly server: UpstreamServer,
    private readonly mayWrite: boolean,
    private readonly copy?: FolderStore,
  ) {
    if (copy) new PlaylistMirror(server, copy, () => this.#refresh()).start();
  }

  list(): Promise<readonly PlaylistSummary[]> {
    return within(LIST_PATIENCE_MS, this.#refresh()).catch(() => this.#listWhileAway());
  }

  /** It asks even a server that was last known to be away, or one just back would seem to lack its newest playlists. */
  async has(name: string): Promise<boolean> {
    const playlists = await this.#refresh().catch(() => this.#listWhileAway());
    return playlists.some((playlist) => playlist.name === name);
  }

  read(name: string): Promise<PlaylistEntry[]> {
    return this.#orFromCopy(name, readPlaylist(this.server, name), (copy) => copy.read(name));
  }

  length(name: string): Promise<number> {
    const asking = this.server.query(["listplaylist", name]).then(({ pairs }) => pairs.length);
    return this.#orFromCopy(name, asking, (copy) => copy.length(name));
  }

  write(name: string, entries: readonly PlaylistEntry[], exists: boolean): Promise<void> {
    return writeByDraft(this.server, name, entries, exists);
  }

  async insert(name: string, position: number, entries: readonly PlaylistEntry[], length: number): Promise<void> {
    if (position === length) return this.#edit(additions(name, entries));
    await this.#checkRewritable(name);
    return this.#edit(await insertions(this.server, name, position, entries, length));
  }

  async delete(name: string, span: Span): Promise<void> {
    await this.#checkRewritable(name);
    return this.#edit(await deletions(this.server, name, span));
  }

  async move(name: string, span: Span, to: number): Promise<void> {
    await this.#checkRewritable(name);
    return this.#edit(await moves(this.server, name, span, to));
  }

  async rename(name: string, newName: string): Promise<void> {
    await this.server.execute(["rename", name, newName]);
  }

  async remove(name: string): Promise<void> {
    await this.server.execute(["rm", name]);
  }

  /** For any edit but adding at the end, MPD writes the file anew, with nothing but the URIs. */
  async #checkRewritable(name: string): Promise<void> {
    if (!(await this.read(name)).some(({ tags }) => tags)) return;
    throw new CommandError(
      "permission",
      "The server would erase this playlist's #EXTINF names; edit its file on the server",
    );
  }

  #edit(commands: readonly MpdCommand[]): Promise<void> {
    return sendInLists(this.server, commands, (error, done) =>
      done === 0 ? error : new CommandError(error.reason, `${error.message}; part of the edit was made`),
    );
  }

  async #orFromCopy<Result>(
    name: string,
    asking: Promise<Result>,
    fromCopy: (copy: FolderStore) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await asking;
    } catch (error) {
      if (error instanceof MpdConnectionError && this.copy && (await this.copy.has(name))) return fromCopy(this.copy);
      throw error;
    }
  }

  /** What the server last had. The copy may be a moment behind that, but it outlasts a start without the playlists. */
  async #listWhileAway(): Promise<readonly PlaylistSummary[]> {
    return this.#lastList.length === 0 && this.copy ? this.copy.list() : this.#lastList;
  }

  async #refresh(): Promise<readonly PlaylistSummary[]> {
    let playlists = await listPlaylists(this.server);
    const names = playlists.map(({ name }) => name);
    if (this.mayWrite && names.some(isBackup)) {
      await recoverBackups(this.server, names);
      playlists = await listPlaylists(this.server);
    }
    this.#lastList = playlists.filter(isShown);
    return this.#lastList;
  }
}

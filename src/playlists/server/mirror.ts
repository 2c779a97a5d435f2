import { setTimeout as sleep } from "node:timers/promises";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { UpstreamServer } from "../../library/library.js";
import { MpdAck } from "../../mpd-client/errors.js";
import type { FolderStore } from "../folder-store.js";
import type { PlaylistSummary } from "../store.js";
import { readPlaylist } from "./replies.js";

/** A burst of edits is copied once. */
const COPY_DELAY_MS = 300;

/** Makes a folder follow the server's playlists. */
export class PlaylistMirror {
  readonly #copying = new Mutex();
  #isDue = false;
  /** Whether the server has shown any playlist since it was last connected to. */
  #hasShownAny = false;

  constructor(
    private readonly server: UpstreamServer,
    private readonly copy: FolderStore,
    private readonly listTheirs: () => Promise<readonly PlaylistSummary[]>,
  ) {}

  start(): void {
    this.server.onChange("connection", () => {
      this.#hasShownAny = false;
      this.#copySoon();
    });
    this.server.onChange("stored_playlist", () => this.#copySoon());
  }

  #copySoon(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    this.#copying
      .run(() => this.#copyAll())
      .catch((error: unknown) => logFor("playlist").info(`the server's playlists are not copied: ${messageOf(error)}`));
  }

  async #copyAll(): Promise<void> {
    await sleep(COPY_DELAY_MS, undefined, { ref: false });
    this.#isDue = false;
    const theirs = await this.listTheirs();
    this.#hasShownAny ||= theirs.length > 0;
    // A server that starts with no playlists more likely lacks its disk than had them all deleted.
    if (!this.#hasShownAny) return;
    const ours = new Map((await this.copy.list()).map(({ name, modified }) => [name, modified]));
    // Times have whole seconds, so the playlist that was last copied may have changed again unnoticed.
    const newest = Math.max(...[...ours.values()].map(Number));
    for (const { name, modified = 0 } of theirs) {
      const hasSameTime = ours.get(name) === modified;
      if (!hasSameTime || modified === newest) await this.#copyOne(name, modified, hasSameTime);
      ours.delete(name);
    }
    for (const name of ours.keys()) await this.copy.remove(name);
  }

  async #copyOne(name: string, modified: number, hasSameTime: boolean): Promise<void> {
    const entries = await readPlaylist(this.server, name).catch((error: unknown) => {
      if (!(error instanceof MpdAck)) throw error;
    });
    if (!entries) return;
    if (hasSameTime && JSON.stringify(await this.copy.read(name)) === JSON.stringify(entries)) return;
    await this.copy.write(name, entries);
    await this.copy.setModified(name, modified);
  }
}

import { messageOf } from "../../base/errors.js";
import { ShareCallError } from "../../native/share-session.js";
import { joinPath } from "../../song/uri.js";
import { errorForCode } from "../errno.js";
import type { RemoteLocation } from "../location.js";
import { type DirectoryEntry, type FileInfo, type Storage, StorageError, type StoredFile } from "../storage.js";
import { infoOf, type ShareConnection } from "./connection.js";
import { ShareFile } from "./share-file.js";

const LISTING_IDLE_MS = 10_000;

interface Slot {
  connection?: ShareConnection;
  connecting?: Promise<ShareConnection>;
}

/**
 * What NFS and SMB have in common. A connection may have died unnoticed (a restart, an idle timeout, a lapsed NFS 4
 * lease), so whatever fails is tried once more on a new one, and open files are opened again there.
 */
export abstract class ShareStorage implements Storage {
  readonly url: string;
  readonly #files: Slot = {};
  readonly #listings: Slot = {};
  #listingsOpen = 0;
  #idleTimer: NodeJS.Timeout | undefined;
  #restTimer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(protected readonly location: RemoteLocation) {
    this.url = location.url;
  }

  /** Connects and checks the root, or throws an "unreachable" or "refused" StorageError. */
  protected abstract connect(): Promise<ShareConnection>;

  abstract list(path: string): Promise<DirectoryEntry[]>;

  protected explain(name: string, error: ShareCallError): StorageError {
    return errorForCode(name, error.code, error.message);
  }

  stat(path: string): Promise<FileInfo> {
    return this.at(path, async ({ session, locate }) => infoOf(await session.stat(await locate(path))));
  }

  open(path: string): Promise<StoredFile> {
    return ShareFile.open(joinPath(this.url, path), path, (work) => this.at(path, work));
  }

  stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#idleTimer);
    clearTimeout(this.#restTimer);
    for (const { connection } of [this.#files, this.#listings]) connection?.session.close();
    return Promise.resolve();
  }

  /** A long listing is one call of many round trips. On a connection of its own, it holds up no song's bytes. */
  protected listAt<Result>(path: string, work: (connection: ShareConnection) => Promise<Result>): Promise<Result> {
    clearTimeout(this.#idleTimer);
    this.#listingsOpen++;
    return this.at(path, work, this.#listings).finally(() => {
      this.#listingsOpen--;
      if (this.#listingsOpen > 0) return;
      this.#idleTimer = setTimeout(() => this.#listings.connection?.session.close(), LISTING_IDLE_MS).unref();
    });
  }

  protected async at<Result>(
    path: string,
    work: (connection: ShareConnection) => Promise<Result>,
    slot = this.#files,
  ): Promise<Result> {
    for (let isLastTry = false; ; isLastTry = true) {
      const connection = await this.#connected(slot);
      const { idleSeconds } = this.location;
      if (idleSeconds && slot === this.#files) {
        this.#restTimer =
          this.#restTimer?.refresh() ?? setTimeout(() => slot.connection?.session.close(), idleSeconds * 1000).unref();
      }
      try {
        return await work(connection);
      } catch (error) {
        if (!(error instanceof ShareCallError)) throw error;
        const explained = this.explain(joinPath(this.url, path), error);
        const concernsFile = explained.fault === "missing" || explained.fault === "denied" || error.code === "EISDIR";
        // A share that has been withdrawn makes every file look missing.
        if (concernsFile && (await rootAnswers(connection))) throw explained;
        connection.session.close();
        if (isLastTry) throw explained.fault === "unreachable" ? this.explain(this.url, error) : explained;
      }
    }
  }

  async #connected(slot: Slot): Promise<ShareConnection> {
    if (!this.#stopped && (slot.connection?.session.isClosed ?? true)) {
      slot.connecting ??= this.connect().finally(() => {
        slot.connecting = undefined;
      });
      slot.connection = await slot.connecting.catch((error: unknown) => {
        throw error instanceof StorageError ? error : new StorageError("refused", `${this.url}: ${messageOf(error)}`);
      });
    }
    if (slot.connection && !this.#stopped) return slot.connection;
    slot.connection?.session.close();
    throw new StorageError("failed", `${this.url}: no longer in use`);
  }
}

async function rootAnswers({ session, locate }: ShareConnection): Promise<boolean> {
  try {
    await session.stat(await locate(""));
    return true;
  } catch {
    return false;
  }
}

import { constants } from "node:fs";
import { ShareCallError, type ShareEntry, type ShareSession } from "../../native/share-session.js";
import type { FileInfo } from "../storage.js";

export function infoOf({ mode, size, modifiedSeconds }: ShareEntry): FileInfo {
  const type = mode & constants.S_IFMT;
  const kind = type === constants.S_IFREG ? "file" : type === constants.S_IFDIR ? "directory" : "other";
  return { kind, size, modifiedMs: modifiedSeconds * 1000 };
}

export interface Handle {
  readonly session: ShareSession;
  readonly file: number;
  readonly info: FileInfo;
  release(): Promise<void>;
}

/** A session with a share, and the files that are open in it. */
export class ShareConnection {
  /** Readers of one file share its handle: NFS 4 keeps one state for them all, which the first close would end. */
  readonly #open = new Map<string, { readonly opening: ReturnType<ShareSession["open"]>; readers: number }>();

  /** `locate` gives what the session calls a path of the storage. */
  constructor(
    readonly session: ShareSession,
    readonly locate: (path: string, followsLastLink?: boolean) => Promise<string>,
  ) {}

  /** Few songs are links, so it asks about that only when opening has failed. */
  async open(path: string): Promise<Handle> {
    try {
      return await this.#openLocated(await this.locate(path, false));
    } catch (error) {
      if (!(error instanceof ShareCallError) || error.code !== "ELOOP") throw error;
      return this.#openLocated(await this.locate(path));
    }
  }

  async #openLocated(located: string): Promise<Handle> {
    const { session } = this;
    const shared = this.#open.get(located) ?? { opening: session.open(located), readers: 0 };
    this.#open.set(located, shared);
    shared.readers++;
    const leave = (): boolean => {
      shared.readers--;
      if (shared.readers > 0) return false;
      return this.#open.delete(located);
    };
    try {
      const { file, entry } = await shared.opening;
      const release = async (): Promise<void> => {
        // A session that cannot close a file is broken; ending it frees the file too.
        if (leave()) await session.closeFile(file).catch(() => session.close());
      };
      return { session, file, info: infoOf(entry), release };
    } catch (error) {
      leave();
      throw error;
    }
  }
}

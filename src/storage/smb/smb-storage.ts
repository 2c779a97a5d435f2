import { ShareCallError, type ShareSession } from "../../native/share-session.js";
import { joinPath } from "../../song/uri.js";
import { escapePath } from "../location.js";
import { RefusalMemory } from "../refusals.js";
import { infoOf, ShareConnection } from "../share/connection.js";
import { ShareStorage } from "../share/share-storage.js";
import { type DirectoryEntry, StorageError } from "../storage.js";
import { isPlainName, shownName, standInsFor } from "./names.js";
import { signIn } from "./sign-in.js";

/** An SMB 2 or 3 share, or a folder in one. The server follows symbolic links itself, by its own rules. */
export class SmbStorage extends ShareStorage {
  readonly #refusals = new RefusalMemory(Boolean(this.location.password));

  list(path: string): Promise<DirectoryEntry[]> {
    return this.listAt(path, async ({ session, locate }) =>
      (await session.list(await locate(path))).map((entry) => ({ name: shownName(entry.name), ...infoOf(entry) })),
    );
  }

  protected override explain(name: string, error: ShareCallError): StorageError {
    if (error.code !== "EINVAL" || !/["*<>?][^/]*$/.test(name)) return super.explain(name, error);
    // Samba 4.22 lists such a file under an 8.3 name, but does not open it.
    const advice = "rename it, turn on vfs_catia there, or use NFS";
    return new StorageError("denied", `${name}: the server opens no file with " * < > or ? in its name; ${advice}`);
  }

  protected connect(): Promise<ShareConnection> {
    if (this.location.path === "/") {
      return Promise.reject(new StorageError("refused", `${this.url}: no share is named; expected smb://server/share`));
    }
    return this.#refusals.unlessJustRefused(() =>
      signIn(this.location, async (session, serverUrl) => {
        const root = await urlOf(session, serverUrl, this.location.path.slice(1));
        await session.stat(root);
        return new ShareConnection(session, (path) => urlOf(session, root, path));
      }),
    );
  }
}

/** Asks the server, for each name that SMB cannot carry, which stand-in it goes by. */
async function urlOf(session: ShareSession, root: string, path: string): Promise<string> {
  let url = root;
  for (const name of path.split("/")) {
    url = isPlainName(name) ? joinPath(url, escapePath(name)) : await findStandIn(session, url, name);
  }
  return url;
}

async function findStandIn(session: ShareSession, folderUrl: string, name: string): Promise<string> {
  for (const standIn of standInsFor(name)) {
    const url = joinPath(folderUrl, escapePath(standIn));
    try {
      await session.stat(url);
      return url;
    } catch (error) {
      if (!(error instanceof ShareCallError) || (error.code !== "ENOENT" && error.code !== "EINVAL")) throw error;
    }
  }
  throw new ShareCallError("ENOENT", "");
}

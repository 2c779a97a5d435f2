import { constants } from "node:fs";
import { posix } from "node:path";
import { ShareCallError, type ShareEntry, ShareSession } from "../../native/share-session.js";
import { joinPath } from "../../song/uri.js";
import { addressesOf, connectTimeoutMs, firstThatWorks } from "../share/addresses.js";
import { infoOf, ShareConnection } from "../share/connection.js";
import { ShareStorage } from "../share/share-storage.js";
import { type DirectoryEntry, StorageError } from "../storage.js";
import { explainFailure, explainMountFailure, unlessAboutFile } from "./faults.js";
import { Links } from "./links.js";

const NFS_PORT = 2049;

/** An NFS 3 or 4 export, or a folder in one. */
export class NfsStorage extends ShareStorage {
  /** NFS 3 comes first, as it has no state to lose; after that, whichever worked last. */
  #versions = this.location.options.version ? [this.location.options.version] : ["3", "4"];

  list(path: string): Promise<DirectoryEntry[]> {
    return this.listAt(path, async ({ session, locate }) => {
      const links = new Links(session, this.location.path);
      const folder = await locate(path);
      const entries: DirectoryEntry[] = [];
      for (const entry of await session.list(folder)) {
        const { name, mode } = entry;
        // libnfs 4 leaves the inode of an NFS 4 listing unset, and a directory is known by its inode.
        if ((mode & constants.S_IFMT) === constants.S_IFDIR && this.#versions[0] === "4") {
          const own = await unlessAboutFile(session.stat(joinPath(folder, name)));
          entries.push(own ? entryOf(name, own) : { name, ...infoOf(entry) });
        } else if ((mode & constants.S_IFMT) !== constants.S_IFLNK) entries.push(entryOf(name, entry));
        else {
          const end = await links.follow(joinPath(folder, name));
          const target = end === undefined ? undefined : await unlessAboutFile(session.stat(end));
          entries.push({ ...entryOf(name, target ?? entry), link: end === undefined ? "outside" : "inside" });
        }
      }
      return entries;
    });
  }

  linkAt(path: string): Promise<DirectoryEntry["link"]> {
    return this.at(path, async ({ session, locate }) => {
      const links = new Links(session, this.location.path);
      const link = joinPath(await locate(posix.dirname(path)), posix.basename(path));
      const end = await links.follow(link);
      return end === link ? undefined : end === undefined ? "outside" : "inside";
    });
  }

  protected override explain(name: string, error: ShareCallError): StorageError {
    return explainFailure(name, error);
  }

  protected async connect(): Promise<ShareConnection> {
    const addresses = await addressesOf(this.location);
    return firstThatWorks(addresses, async (address) => {
      const timeoutMs = await connectTimeoutMs(address, this.location.port ?? NFS_PORT);
      return firstThatWorks(this.#versions, (version) => this.#mount(address, version, timeoutMs));
    });
  }

  async #mount(address: string, version: string, timeoutMs: number): Promise<ShareConnection> {
    const { path, port, options } = this.location;
    const query = Object.entries({ ...(port && { nfsport: port }), ...options, version });
    const session = new ShareSession("nfs");
    try {
      await session.connect([address, path, query.map((pair) => pair.join("=")).join("&")], timeoutMs);
      await session.stat("/");
    } catch (error) {
      session.close();
      throw error instanceof ShareCallError ? explainMountFailure(this.url, version, error) : error;
    }
    this.#versions = [version, ...this.#versions.filter((other) => other !== version)];
    const links = new Links(session, path);
    return new ShareConnection(session, async (file, followsLastLink) => {
      const end = await links.follow(file, followsLastLink);
      if (end !== undefined) return end;
      throw new StorageError("missing", `${joinPath(this.url, file)}: a symbolic link leads out of the export`);
    });
  }
}

function entryOf(name: string, entry: ShareEntry): DirectoryEntry {
  const info = infoOf(entry);
  // Inode numbers repeat across the file systems of one export; with the time they hardly do.
  const identity = `${entry.inode}:${entry.modifiedSeconds}`;
  return info.kind === "directory" ? { name, ...info, identity } : { name, ...info };
}

import { ShareSession } from "../native/share-session.js";
import type { RemoteLocation } from "./location.js";
import { NfsStorage } from "./nfs/nfs-storage.js";
import { addressesOf, CONNECT_TIMEOUT_MS, firstThatWorks } from "./share/addresses.js";
import { signIn } from "./smb/sign-in.js";
import { StorageError } from "./storage.js";

/** The paths that the server of an nfs:// or smb:// location offers, such as "/music". The location's own is ignored. */
export async function listShares(location: RemoteLocation): Promise<string[]> {
  const paths = await (location.kind === "smb" ? smbShares(location) : nfsExports(location));
  return paths.sort();
}

function smbShares(location: RemoteLocation): Promise<string[]> {
  return signIn(location, async (session, serverUrl) => {
    const names = await session.listShares(serverUrl, 3 * CONNECT_TIMEOUT_MS);
    session.close();
    return names.filter((name) => !name.endsWith("$")).map((name) => `/${name}`);
  });
}

async function nfsExports(location: RemoteLocation): Promise<string[]> {
  const listed = await firstThatWorks(await addressesOf(location), async (address) => {
    const session = new ShareSession("nfs");
    try {
      return await session.listShares(address, CONNECT_TIMEOUT_MS);
    } catch {
      throw new StorageError("unreachable", `${location.url}: the server gives no list of exports`);
    } finally {
      session.close();
    }
  }).catch(() => []);
  return listed.length > 0 ? listed : pseudoRootFolders(location);
}

/** NFS 4 has no list of exports; they lie below the folders of its root. */
async function pseudoRootFolders(location: RemoteLocation): Promise<string[]> {
  const root = new NfsStorage({ ...location, path: "/", options: { ...location.options, version: "4" } });
  try {
    return (await root.list("")).filter(({ kind }) => kind === "directory").map(({ name }) => `/${name}`);
  } finally {
    await root.stop();
  }
}

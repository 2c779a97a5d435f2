// Finds the folder on a file server that holds an MPD's songs, by opening a few of them.
import { TimeoutError, within } from "../../base/timeout.js";
import { joinPath } from "../../song/uri.js";
import { createStorage } from "../../storage/create-storage.js";
import { listShares } from "../../storage/list-shares.js";
import { escapePath, type RemoteLocation, type StorageLocation } from "../../storage/location.js";
import { isOutage, type Storage } from "../../storage/storage.js";

const MAX_SHARES = 24;
const MAX_FOLDERS = 150;
const MAX_DEPTH = 3;
const LIST_LIMIT_MS = 8000;
const SEARCH_LIMIT_MS = 6000;
const LIKELY_NAME = /musi|audio|flac|media|song/i;

export interface FoundShare {
  /** The folder that holds the songs, if one does, and otherwise the share itself. */
  readonly url: string;
  readonly holdsSongs: boolean;
  /** The server would not let us in. */
  readonly refused: boolean;
  /** The search ran out of time, so the songs may be there after all. */
  readonly wasSlow?: true;
}

/** Another folder of the same server or machine. */
function locationAt<Location extends StorageLocation>(location: Location, path: string): Location {
  if (location.kind === "local") return { ...location, url: path };
  const server = location.url.split("/", 3).join("/");
  return { ...location, path, url: server + escapePath(path).replace(/\/$/, "") };
}

/** As it would be written in music_directory, without user or password. */
export function urlWithOptions(location: StorageLocation): string {
  const options = location.kind === "local" ? [] : Object.entries(location.options);
  return options.length > 0 ? `${location.url}?${options.map((pair) => pair.join("=")).join("&")}` : location.url;
}

const pathOf = (location: StorageLocation): string => (location.kind === "local" ? location.url : location.path);

/** Opens a song and reads its first byte. */
export async function openSong(storage: Storage, path: string): Promise<void> {
  const file = await storage.open(path);
  await file.read(new Uint8Array(1), 0).finally(() => file.close());
}

async function holdsSongs(storage: Storage, folder: string, songs: readonly string[]): Promise<boolean> {
  const results = await Promise.allSettled(songs.map((song) => openSong(storage, joinPath(folder, song))));
  const outage = results.find((result) => result.status === "rejected" && isOutage(result.reason));
  if (outage?.status === "rejected") throw outage.reason;
  // One may have been deleted since the server last looked.
  return results.filter(({ status }) => status === "fulfilled").length > songs.length / 2;
}

/** The location, or a folder some levels below it, in which the songs open. Rejects if it cannot be reached. */
async function rootBelow(
  location: StorageLocation,
  songs: readonly string[],
  depth: number,
): Promise<StorageLocation | undefined> {
  const storage = createStorage(location);
  const folders = [""];
  const search = async (): Promise<StorageLocation | undefined> => {
    await storage.stat("");
    for (const folder of songs.length > 0 ? folders : []) {
      if (await holdsSongs(storage, folder, songs)) return locationAt(location, joinPath(pathOf(location), folder));
      if ((folder.match(/[^/]+/g)?.length ?? 0) >= depth || folders.length >= MAX_FOLDERS) continue;
      const names = (await storage.list(folder).catch(() => []))
        .filter(({ kind, name }) => kind === "directory" && !/^[.@#$]/.test(name))
        .map(({ name }) => name)
        .sort((a, b) => Number(LIKELY_NAME.test(b)) - Number(LIKELY_NAME.test(a)));
      folders.push(...names.slice(0, MAX_FOLDERS / MAX_DEPTH).map((name) => joinPath(folder, name)));
    }
    return undefined;
  };
  try {
    return await within(SEARCH_LIMIT_MS, search());
  } finally {
    folders.length = 0;
    void storage.stop();
  }
}

/** The exports or shares of the server that `location` names, and `morePaths`. Rejects if it lists none. */
export async function searchShares(
  location: RemoteLocation,
  songs: readonly string[],
  morePaths: readonly string[] = [],
): Promise<FoundShare[]> {
  const listed = await within(LIST_LIMIT_MS, listShares(location)).catch((error: unknown) => {
    if (morePaths.length === 0) throw error;
    return [];
  });
  const shares = [...new Set([...morePaths, ...listed])].slice(0, MAX_SHARES).map((path) => locationAt(location, path));
  return Promise.all(
    shares.map((share) =>
      rootBelow(share, songs, MAX_DEPTH).then(
        (root) => ({ url: urlWithOptions(root ?? share), holdsSongs: root !== undefined, refused: false }),
        (error: unknown) => ({
          url: urlWithOptions(share),
          holdsSongs: false,
          refused: isOutage(error) && error.fault === "refused",
          ...(error instanceof TimeoutError && { wasSlow: true as const }),
        }),
      ),
    ),
  );
}

/** Where the songs are, if not in `location`: below it, above it, or on another share of the same server. */
export async function findRightRoot(location: StorageLocation, songs: readonly string[]): Promise<string | undefined> {
  const names = pathOf(location).split("/").filter(Boolean);
  const above = names.slice(1).map((_, index) => locationAt(location, `/${names.slice(0, -1 - index).join("/")}`));
  const near = await Promise.all(
    [location, ...above.slice(0, MAX_DEPTH)].map((place) =>
      rootBelow(place, songs, place === location ? MAX_DEPTH : 0).catch(() => undefined),
    ),
  );
  const root = near.find(Boolean);
  if (root) return urlWithOptions(root);
  if (location.kind !== "nfs" && location.kind !== "smb") return undefined;
  return (await searchShares(location, songs).catch(() => [])).find((share) => share.holdsSongs)?.url;
}

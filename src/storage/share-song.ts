import { posix } from "node:path";
import { messageOf } from "../base/errors.js";
import { hidePasswords } from "../base/passwords.js";
import { createStorage } from "./create-storage.js";
import { inputOfFile, type Input } from "./input.js";
import { parseLocation, type RemoteLocation } from "./location.js";
import { StorageError } from "./storage.js";

export function parseSongUrl(uri: string): RemoteLocation {
  try {
    return parseLocation(uri) as RemoteLocation;
  } catch (error) {
    throw new StorageError("failed", `${hidePasswords(uri)}: ${messageOf(error)}`);
  }
}

/** Opens an nfs:// or smb:// URL through a connection of its own, to the file's folder. */
export async function openShareSong(song: RemoteLocation): Promise<Input> {
  const url = song.url.slice(0, song.url.lastIndexOf("/"));
  const folder = createStorage({ ...song, url, path: posix.dirname(song.path) });
  try {
    return inputOfFile(await folder.open(posix.basename(song.path)), () => folder.stop());
  } catch (error) {
    await folder.stop();
    // A wrong URL is that song's fault alone, so the queue need not wait for it.
    throw error instanceof StorageError && error.fault === "refused"
      ? new StorageError("denied", error.message)
      : error;
  }
}

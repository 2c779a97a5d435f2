import { CommandError, messageOf } from "../base/errors.js";
import type { Library } from "../library/library.js";
import type { ClientConnection } from "../protocol/connection.js";
import { line, lines } from "../protocol/reply.js";
import { modifiedLine } from "../song/lines.js";
import { isSong } from "../song/song.js";
import { isSafeUri, nameOf } from "../song/uri.js";
import { createStorage } from "../storage/create-storage.js";
import { parseLocation } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import type { DirectoryEntry } from "../storage/storage.js";
import type { Location } from "./locate.js";

const ENTRY_BYTES = 200;

function entryLines({ kind, name, size, modifiedMs }: DirectoryEntry): string {
  if (kind === "other" || !isSafeUri(name)) return "";
  const modified = modifiedLine(Math.floor(modifiedMs / 1000) || undefined);
  return line(kind, name) + (kind === "file" ? line("size", size) : "") + modified;
}

function* listingLines(entries: readonly DirectoryEntry[], connection: ClientConnection): Generator<string> {
  connection.noteHeld(entries.length * ENTRY_BYTES);
  for (const entry of entries) yield entryLines(entry);
}

async function listOutside(place: string, connection: ClientConnection): Promise<Iterable<string>> {
  const location = parseLocation(place);
  if (location.kind === "smb" && location.path === "/") {
    const { listShares } = await import("../storage/list-shares.js");
    return [lines("directory", (await listShares(location)).map(nameOf))];
  }
  const storage = createStorage(location);
  try {
    return listingLines(await storage.list(""), connection);
  } finally {
    await storage.stop();
  }
}

/** The reply to `listfiles`: what the storage holds, or without one, what the library does. */
export async function* fileListing(
  { kind, uri }: Location,
  library: Library,
  musicFiles: MusicFiles,
  connection: ClientConnection,
): AsyncGenerator<string> {
  if (kind === "library" && musicFiles.url === "" && musicFiles.mounts.length === 0) {
    for await (const entries of library.children(uri)) {
      for (const entry of entries)
        yield line(isSong(entry) ? "file" : entry.kind, nameOf(entry.uri)) + modifiedLine(entry.modified);
    }
    return;
  }
  try {
    if (kind === "library") yield* listingLines(await musicFiles.list(uri.replace(/\/$/, "")), connection);
    else yield* await listOutside(uri, connection);
  } catch (error) {
    throw new CommandError("system", `Failed to open ${messageOf(error)}`);
  }
}

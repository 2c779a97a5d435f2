import { CommandError, messageOf } from "../base/errors.js";
import { hidePasswords } from "../base/passwords.js";
import type { Library } from "../library/library.js";
import { line } from "../protocol/reply.js";
import { isSafeUri } from "../song/uri.js";
import { schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import { text } from "./arguments.js";
import { command, type Commands, withoutEditLock } from "./command.js";

export function mountCommands(library: Library, musicFiles: MusicFiles): Commands {
  /** Paths whose songs the library may go on listing until its updates have ended. */
  const unmounted = new Set<string>();

  /** A mount would hide what the library has there. */
  async function isTaken(path: string): Promise<boolean> {
    if (library.updatingJob === undefined) unmounted.clear();
    if (unmounted.has(path)) return false;
    try {
      for await (const entries of library.children(path)) if (entries.length > 0) return true;
    } catch {
      // There is no such directory, or no server to tell.
    }
    return false;
  }

  return {
    mount: command("admin", [text, text], async (_context, path, location) => {
      if (!isSafeUri(path) || path.includes("/")) throw new CommandError("argument", "Bad mount point");
      if (await isTaken(path)) throw new CommandError("argument", "Mount point busy");
      // A client must not open a folder of this machine to all the others.
      if ((schemeOf(location) ?? "file") === "file") throw new CommandError("argument", "Unrecognized storage URI");
      const { storage } = musicFiles.mount(path, location);
      try {
        await storage.stat("");
      } catch (error) {
        await musicFiles.unmount(path);
        throw new CommandError("system", messageOf(error));
      }
      library.mountChanged(path);
    }),
    unmount: command("admin", [text], async (_context, path) => {
      await musicFiles.unmount(path);
      library.mountChanged(path);
      unmounted.add(path);
    }),
    // moonlet's own. Unlike `listmounts`, it keeps a location's options.
    mountexport: command(withoutEditLock("admin"), [], () =>
      musicFiles.mounts
        .filter(({ storage }) => storage.localRoot === undefined)
        .map(({ path, location }) => line("mount", path) + line("storage", hidePasswords(location))),
    ),
    listneighbors: command("read", [], async () =>
      (await library.neighbors.list()).map(({ uri, name }) => line("neighbor", uri) + line("name", name)),
    ),
    listmounts: command("read", [], ({ connection }) => {
      const root = musicFiles.url === "" ? [] : [{ path: "", storage: musicFiles }];
      return [...root, ...musicFiles.mounts].map(({ path, storage }) => {
        const isPrivate = storage.localRoot !== undefined && !connection.isLocal;
        return line("mount", path) + (isPrivate ? "" : line("storage", storage.url));
      });
    }),
  };
}

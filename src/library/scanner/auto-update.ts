import type { MusicFiles } from "../../storage/music-files.js";
import type { LibrarySettings } from "../settings.js";
import { FolderWatch } from "./folder-watch.js";

/** Asks for updates: on a change of a local folder, and by the clock for shares, which report none. Gives a stop. */
export function startAutoUpdate(
  { depth, intervalSeconds }: NonNullable<LibrarySettings["autoUpdate"]>,
  files: MusicFiles,
  update: (uri: string) => void,
): () => void {
  const watch = files.localRoot === undefined ? undefined : new FolderWatch(files, depth, update);
  void watch?.renew("");
  const timer = setInterval(() => {
    if (watch?.isWatching) return files.mounts.forEach(({ path }) => update(path));
    void watch?.renew("");
    update("");
  }, intervalSeconds * 1000);
  return () => {
    clearInterval(timer);
    watch?.stop();
  };
}

import { setTimeout as sleep } from "node:timers/promises";
import type { MusicFiles } from "../../storage/music-files.js";
import type { LibrarySettings } from "../settings.js";
import { FolderWatch } from "./folder-watch.js";

interface Updates {
  updateSoon(uri: string): void;
  updatesEnded(): Promise<void>;
}

/**
 * Asks for updates until the signal aborts: on a change below `localRoot`, and by the clock for shares, which report
 * none. Resolves once the folders are watched.
 */
export async function startAutoUpdate(
  { depth, intervalSeconds }: NonNullable<LibrarySettings["autoUpdate"]>,
  localRoot: string | undefined,
  files: MusicFiles,
  updates: Updates,
  signal: AbortSignal,
): Promise<void> {
  if (signal.aborted) return;
  const update = (uri: string): void => updates.updateSoon(uri);
  const watch = localRoot === undefined ? undefined : new FolderWatch(localRoot, files, depth, update);
  signal.addEventListener("abort", () => watch?.stop());

  async function updateByTheClock(): Promise<void> {
    for (;;) {
      // The interval begins at the end of a scan, or one that outlasts it would run for ever.
      await updates.updatesEnded();
      await sleep(intervalSeconds * 1000, undefined, { signal }).catch(() => {});
      if (signal.aborted) return;
      if (await watch?.isWatching()) {
        for (const { path } of files.mounts) update(path);
      } else {
        await watch?.renew("");
        update("");
      }
    }
  }

  await watch?.renew("");
  void updateByTheClock();
}

import { fileUriOf } from "../player/playback/song-opener.js";
import { line } from "../protocol/reply.js";
import { schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import { isOutage } from "../storage/storage.js";
import { command, type Commands } from "./command.js";

export function storageCheckCommands(musicFiles: MusicFiles): Commands {
  /** Not a station, a kept song, or one on a server that is meant to sleep. */
  function isWorthChecking(uri: string): boolean {
    if (uri.startsWith("/") || schemeOf(uri) !== undefined) return false;
    return !musicFiles.isOnShare(uri) || (musicFiles.needsShare(uri) && !musicFiles.settings.sparesServer);
  }

  return {
    /** Tells whether the current song's share or disk is away, which a paused player does not find out by itself. */
    checkstorage: command("read", [], async ({ partition: { queue, transport } }) => {
      const id = transport.playingId;
      const uri = id === undefined ? undefined : fileUriOf(queue.song(id));
      if (uri === undefined || !isWorthChecking(uri)) return "";
      try {
        await musicFiles.withDiskCheck(uri, () => musicFiles.stat(uri));
      } catch (error) {
        if (isOutage(error)) return line("storage_error", error.message);
      }
      return "";
    }),
  };
}

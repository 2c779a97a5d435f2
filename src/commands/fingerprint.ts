import { CommandError } from "../base/errors.js";
import { isChromaprintInstalled } from "../native/chromaprint.js";
import { line } from "../protocol/reply.js";
import type { MusicFiles } from "../storage/music-files.js";
import { StorageError } from "../storage/storage.js";
import { text } from "./arguments.js";
import { command, type Commands } from "./command.js";

export function fingerprintCommands(musicFiles: MusicFiles): Commands {
  if (!isChromaprintInstalled()) return {};
  return {
    getfingerprint: command("read", [text], async ({ locate, connection }, name) => {
      const { uri } = await locate(name);
      const { readFingerprint } = await import("../decoders/fingerprint.js");
      // Two minutes of a live stream take two minutes, and nobody may be waiting for them any more.
      const clientGone = new AbortController();
      const abort = (): void => clientGone.abort();
      connection.socket.once("close", abort);
      try {
        const source = await musicFiles.openSource(uri, clientGone.signal);
        return line("chromaprint", await readFingerprint(source, clientGone.signal).finally(() => source.close()));
      } catch (error) {
        if (!(error instanceof StorageError)) throw error;
        throw error.fault === "missing"
          ? new CommandError("missing", "No such song")
          : new CommandError("system", error.message);
      } finally {
        connection.socket.off("close", abort);
      }
    }),
  };
}

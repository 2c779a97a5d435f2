import { join } from "node:path";
import type { PlayerError } from "../base/problem.js";
import { library, storage } from "../core/collection.js";
import type { Feature } from "../core/feature.js";
import { readWakeServer } from "../storage/settings.js";

export interface WakeSettings {
  /** A MAC address, or "yes" for the one that the share's host has. */
  readonly address: string;
  /** Remembers the address that was learnt. */
  readonly file: string;
}

const WAKING: PlayerError = { code: "waking-server", message: "waking the server; the music starts when it answers" };

export const wakeServer: Feature<WakeSettings | undefined> = {
  settingsOf(config, folders) {
    const address = readWakeServer(config);
    return address === undefined ? undefined : { address, file: join(folders.state, "server-mac") };
  },
  async start({ address, file }, core) {
    const musicFiles = core.use(storage);
    const share = musicFiles.settings.musicDirectory;
    if (!share || share.kind === "local") return {};
    const { ServerWaker } = await import("./server-waker.js");
    const waker = new ServerWaker(address, share.host, file);
    const stopping = new AbortController();
    const upstream = core.use(library).upstream?.until(stopping.signal);
    upstream?.onChange("connection", () => void waker.learn());
    core.on("fileNeeded", async ({ uri, isHeldUp }) => {
      if (musicFiles.needsShare(uri)) await waker.wake(isHeldUp);
    });
    core.addStatus(({ playback }) =>
      waker.isWaking && playback.waitsForStorage ? { lines: "waking_server: 1\n", error: WAKING } : undefined,
    );
    return {
      stop() {
        stopping.abort();
        waker.stop();
      },
    };
  },
};

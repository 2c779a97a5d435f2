// Plays one song through the player's own chain, and taps what the writer hands to ALSA.
import { once } from "node:events";
import { closeSync, constants, mkdtempSync, openSync, rmSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type SignalPath, signalPathIn } from "../../mpd-client/now-playing.js";
import { makeFifo } from "../../native/plumbing.js";
import { AlsaDriver } from "../../outputs/alsa/driver.js";
import type { SavedLevel } from "../../outputs/mixers/volume.js";
import { Output } from "../../outputs/output.js";
import type { Sink } from "../../outputs/sink.js";
import { Playback } from "../../player/playback/playback.js";
import type { PlaybackSettings } from "../../player/playback/settings.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { AlsaOutput } from "../devices/dacs.js";

/** How long the device or the share may hold the song up. The player itself would wait for ever. */
const HOLD_UP_LIMIT_MS = 3000;

export interface TappedPlay {
  readonly uri: string;
  readonly musicFiles: MusicFiles;
  readonly playback: PlaybackSettings;
  readonly output: AlsaOutput;
  readonly cancelled: AbortSignal;
  /** That of the running player. */
  readonly volume: number | undefined;
  /** What the player last had, if it gives no volume now. */
  readonly savedLevel: SavedLevel | undefined;
  /** Called before the first bytes, with what the device took. Gives what is to receive them. */
  readonly receiverFor: (sink: Sink) => (bytes: Buffer) => void;
}

/** Ends when the song has been heard, and gives its signal path. */
export async function playTapped(play: TappedPlay): Promise<SignalPath | undefined> {
  const { copyFd, copy } = openPipe();
  const driver = new AlsaDriver({ ...play.output.driver.settings, copyFd });
  const output = new Output({
    ...play.output,
    enabled: true,
    alwaysOff: false,
    startVolume: undefined,
    driver: {
      async open(offered, host) {
        const sink = await driver.open(offered, host);
        copy.removeAllListeners("data").on("data", play.receiverFor(sink));
        return sink;
      },
    },
  });
  if (play.savedLevel) output.volume.restore(play.savedLevel);
  else output.volume.lowerTo(play.volume ?? play.output.startVolume ?? 100);
  await output.start();
  try {
    return await playToEnd(play, output);
  } finally {
    await output.stop();
    closeSync(copyFd);
    await once(copy.resume(), "close");
  }
}

async function playToEnd(
  { uri, musicFiles, cancelled, playback: settings }: TappedPlay,
  output: Output,
): Promise<SignalPath | undefined> {
  let path: SignalPath | undefined;
  let timer: NodeJS.Timeout | undefined;
  let end = (): void => {};
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  const playback: Playback = new Playback({
    settings,
    musicFiles,
    trackSource: {
      upcoming: () => [],
      retag: () => {},
      advance() {
        path = signalPathIn(output.attributes());
        return undefined;
      },
    },
    notify() {
      clearTimeout(timer);
      if (playback.state === "stop") end();
      else if (playback.error) timer = setTimeout(end, HOLD_UP_LIMIT_MS);
    },
  });
  cancelled.addEventListener("abort", end);
  playback.setOutputs([output]);
  await playback.play({ id: 1, song: { uri, tags: "" } });
  await ended;
  const { error } = playback;
  await playback.close();
  cancelled.throwIfAborted();
  if (error) throw new Error(error);
  return path;
}

/** A pipe, since a long song at a high rate would not fit a small board's /tmp. */
function openPipe(): { copyFd: number; copy: Socket } {
  const folder = mkdtempSync(join(tmpdir(), "moonlet-verify-"));
  try {
    const path = join(folder, "copy");
    makeFifo(path);
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return { copyFd: openSync(path, constants.O_WRONLY), copy: new Socket({ fd, readable: true, writable: false }) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

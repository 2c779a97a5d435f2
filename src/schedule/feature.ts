import { CommandError } from "../base/errors.js";
import { integerWithin, unsigned } from "../commands/arguments.js";
import { command, optional } from "../commands/command.js";
import { alwaysOn, type Feature } from "../core/feature.js";
import type { Countdown, Partition } from "../player/partition.js";

const LONGEST_SECONDS = 86_400;
export const FADE_SECONDS = 30;

const duration = (word: string): number | "song" =>
  word === "song" ? word : Math.min(unsigned(word), LONGEST_SECONDS);

async function countDown(partition: Partition, countdown: Countdown): Promise<void> {
  const { SleepTimer } = await import("./sleep-timer.js");
  SleepTimer.start(partition, countdown);
}

/** Undefined for a station or an input, which has no end to wait for. */
function secondsLeftOfSong({ playback }: Partition): number | undefined {
  const { elapsedSeconds = 0, durationSeconds } = playback.progress() ?? {};
  if (durationSeconds === undefined || playback.guest) return undefined;
  return Math.max(0, Math.ceil(durationSeconds - elapsedSeconds));
}

function statusLines(partition: Partition): string | undefined {
  if (partition.sleepTimer) return `sleep_timer: ${partition.sleepTimer.secondsLeft}\n`;
  if (!partition.sequencer.sleepsAfterCurrent) return undefined;
  const seconds = secondsLeftOfSong(partition);
  return `${seconds === undefined ? "" : `sleep_timer: ${seconds}\n`}sleep_after_song: 1\n`;
}

export const sleepTimer: Feature<true> = {
  settingsOf: alwaysOn,
  async start(_settings, core) {
    core.addCommands({
      sleeptimer: command(
        "player",
        [duration, optional(integerWithin(0, LONGEST_SECONDS))],
        async ({ partition }, seconds, fade) => {
          if (seconds === "song" && secondsLeftOfSong(partition) === undefined)
            throw new CommandError("player-sync", "No song with an end is playing");
          partition.transport.setSleepsAfterCurrent(seconds === "song");
          if (seconds === "song" || seconds === 0) return partition.sleepTimer?.cancel?.();
          await countDown(partition, { secondsLeft: seconds, fadeSeconds: fade ?? Math.min(FADE_SECONDS, seconds) });
        },
      ),
    });
    core.addStatus((partition) => {
      const lines = statusLines(partition);
      return lines === undefined ? undefined : { lines };
    });
    // Those that the saved state has brought back.
    for (const partition of core.partitions.all) {
      if (partition.sleepTimer) await countDown(partition, partition.sleepTimer);
    }
    return {};
  },
};

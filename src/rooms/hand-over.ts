// What goes along when the music reaches another room: the volume as its upper limit, mute, and the sleep timer.
import type { MpdCommand } from "../mpd-client/client.js";
import { FIXED_LEVEL } from "../mpd-client/rooms.js";
import type { Partition } from "../player/partition.js";
import { FADE_SECONDS } from "../schedule/feature.js";
import { SleepTimer } from "../schedule/sleep-timer.js";

type Status = ReadonlyMap<string, string>;

/** How loud a room may be when the music reaches it. */
export interface Ceiling {
  /** What clients show where the music is. Undefined at a fixed level. */
  readonly volume: number | undefined;
  /** Somebody has agreed that a room with no volume plays at its full level. */
  readonly allowsFixed: boolean;
}

export function volumeIn(reply: Status | undefined): number | undefined {
  const volume = reply?.get("volume");
  return volume === undefined ? undefined : Number(volume);
}

/** The volume that a room must first be turned down to, if any. Throws for a room that cannot be. */
export function volumeBelow(
  { volume = 100, allowsFixed }: Ceiling,
  roomVolume: number | undefined,
): number | undefined {
  if (roomVolume !== undefined) return roomVolume > volume ? volume : undefined;
  if (volume === 100 || allowsFixed) return undefined;
  throw new Error(
    `${FIXED_LEVEL}, and would play louder than the volume of ${volume}; ` +
      'turn its amplifier down, and allow it on the page or with "moonlet rooms allow ROOM"',
  );
}

/** Nothing if there is no timer, so that the other room keeps its own. */
export function sleepCommands({ sleepTimer, sequencer }: Partition): MpdCommand[] {
  if (sleepTimer) return [["sleeptimer", Math.max(1, sleepTimer.secondsLeft), sleepTimer.fadeSeconds]];
  return sequencer.sleepsAfterCurrent ? [["sleeptimer", "song"]] : [];
}

export function endSleepTimer({ sleepTimer, transport }: Partition): void {
  sleepTimer?.cancel?.();
  transport.setSleepsAfterCurrent(false);
}

/** Those that give a room the volume, mute and timer of an earlier status again. */
export function commandsBackTo(before: Status, now: Status): MpdCommand[] {
  const volume = volumeIn(before);
  const commands: MpdCommand[] = volume === undefined || volume === volumeIn(now) ? [] : [["setvol", volume]];
  commands.push(["mute", Number(before.has("mute"))]);
  if (!before.has("sleep_after_song")) commands.push(["sleeptimer", before.get("sleep_timer") ?? 0]);
  else commands.push(["sleeptimer", "song"]);
  return commands;
}

/** For music that comes back from the room with that status. It has played here before, so a fixed level is no news. */
export async function takeOver(partition: Partition, status: Status): Promise<void> {
  const { outputs, transport } = partition;
  const lower = volumeBelow({ volume: volumeIn(status), allowsFixed: true }, outputs.volume);
  if (lower !== undefined) await outputs.setVolume(lower);
  await outputs.setMuted(status.has("mute"));
  const seconds = status.get("sleep_timer");
  if (status.has("sleep_after_song")) transport.setSleepsAfterCurrent(true);
  else if (seconds) SleepTimer.start(partition, { secondsLeft: Number(seconds), fadeSeconds: FADE_SECONDS });
}

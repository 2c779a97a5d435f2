// Hands the queue, the modes and the place to another room. The songs go behind that room's own queue, which is
// dropped only once they play, so that a failure leaves both rooms as they were.
import { setTimeout as sleep } from "node:timers/promises";
import { CommandError } from "../base/errors.js";
import { monotonicMs } from "../base/timeout.js";
import type { MpdCommand, MpdServer } from "../mpd-client/client.js";
import { MpdAck } from "../mpd-client/errors.js";
import type { Partition } from "../player/partition.js";
import type { Song } from "../song/song.js";
import { parseTrackUri } from "../song/uri.js";
import { type Ceiling, commandsBackTo, endSleepTimer, sleepCommands, volumeBelow, volumeIn } from "./hand-over.js";

const ADDS_A_LIST = 500;
const PATIENCE_MS = 15_000;
const LOOK_MS = 50;
const modeNames = ["repeat", "random", "single", "consume"] as const;

type Status = ReadonlyMap<string, string>;
const statusOf = async (room: MpdServer): Promise<Status> =>
  (await room.query(["status"], ["replay_gain_status"])).fields;

/** In the other room's queue. */
interface Place {
  readonly position: number;
  readonly seconds: number;
}

const cueAt = ({ position, seconds }: Place): MpdCommand => ["cue", position, seconds];

const hasPlayedPast = ({ position, seconds }: Place, status: Status): boolean =>
  Number(status.get("elapsed")) > seconds + 0.01 || status.get("song") !== String(position);

async function append(room: MpdServer, songs: readonly Song[], from: number): Promise<void> {
  for (let at = 0; at < songs.length; at += ADDS_A_LIST) {
    const some = songs.slice(at, at + ADDS_A_LIST);
    await room.execute(...some.map(({ uri }): MpdCommand => ["addid", uri])).catch((error: unknown) => {
      const isMissing = error instanceof MpdAck && error.reason === "missing";
      throw isMissing ? new Error(`its library lacks "${some[error.listIndex]?.uri}"`) : error;
    });
  }
  for (const [at, { uri, range }] of songs.entries()) {
    // A CUE track of the library brings its own range.
    if (!range || parseTrackUri(uri)) continue;
    const id = (await room.query(["playlistinfo", from + at])).fields.get("Id") ?? "";
    await room.execute(["rangeid", id, `${range.start}:${range.end ?? ""}`]);
  }
}

/** Waits for a status that passes the check. Rejects with the room's error if it has one. */
async function until(room: MpdServer, check: (status: Status) => boolean): Promise<void> {
  let endMs = monotonicMs() + PATIENCE_MS;
  while (monotonicMs() < endMs) {
    const status = await statusOf(room);
    if (status.has("waking_server")) endMs = monotonicMs() + PATIENCE_MS;
    else if (status.has("error")) throw new Error(status.get("error"));
    if (check(status)) return;
    await sleep(LOOK_MS);
  }
  throw new Error("the song does not start there");
}

async function putBack(room: MpdServer, before: Status): Promise<void> {
  const length = Number(before.get("playlistlength"));
  const song = before.get("song");
  const elapsed = before.get("elapsed");
  if (before.get("state") === "stop" || song === undefined) await room.execute(["stop"]);
  else await room.execute(["cue", song, before.has("duration") ? (elapsed ?? 0) : 0]);
  if (Number((await statusOf(room)).get("playlistlength")) > length) await room.execute(["delete", `${length}:`]);
  await room.execute(["clearerror"], ["replay_gain_mode", before.get("replay_gain_mode") ?? "off"]);
  // A timer cannot end with a song that has been stopped.
  await room.execute(...commandsBackTo(before, await statusOf(room))).catch(() => {});
  if (before.get("state") === "play") await room.execute(["play"]);
}

export async function moveMusic(
  partition: Partition,
  room: MpdServer,
  ownName: string,
  ceiling: Ceiling,
): Promise<void> {
  const { queue, playback, transport, sequencer } = partition;
  if (queue.length === 0) throw new CommandError("missing", "the queue here is empty");
  await room.execute(["movebegin", ownName]);
  const before = await statusOf(room);
  let lowerVolume = volumeBelow(ceiling, volumeIn(before));
  const version = queue.version;
  const from = Number(before.get("playlistlength"));
  const place = (): Place => {
    const { elapsedSeconds = 0, durationSeconds } = playback.progress() ?? {};
    // A radio stream has no place to go back to.
    const seconds = durationSeconds === undefined ? 0 : Math.floor(elapsedSeconds * 1000) / 1000;
    return { position: from + (partition.currentPosition ?? 0), seconds };
  };
  let wasPlaying = false;
  let isTouched = false;
  try {
    await append(room, queue.songsOf(queue.ids(0)), from);
    isTouched = true;
    // Before the song opens, or it would start louder there. A room that has replay gain on keeps it on.
    const { replayGainMode } = playback.options;
    if (replayGainMode !== "off") await room.execute(["replay_gain_mode", replayGainMode]);
    // The music goes on here while the other room opens the file, which may take a sleeping server's time.
    await room.execute(cueAt(place()));
    await until(room, (status) => status.has("audio"));
    if (queue.version !== version) throw new Error("the queue was changed meanwhile");
    wasPlaying = playback.state === "play";
    transport.setPaused(true);
    const start = place();
    await room.execute(cueAt(start));
    // It may have been turned down here while the file was opening there.
    const volume = partition.outputs.volume ?? ceiling.volume;
    lowerVolume = volumeBelow({ ...ceiling, volume }, lowerVolume ?? volumeIn(before)) ?? lowerVolume;
    if (lowerVolume !== undefined) await room.execute(["setvol", lowerVolume]);
    await room.execute(["mute", Number(partition.outputs.isMuted)], ...sleepCommands(partition));
    if (wasPlaying) {
      await room.execute(["play"]);
      await until(room, (status) => hasPlayedPast(start, status));
    }
  } catch (error) {
    if (isTouched) await putBack(room, before).catch(() => {});
    else await room.execute(["delete", `${from}:`]).catch(() => {});
    if (wasPlaying) transport.setPaused(false);
    throw error;
  }
  endSleepTimer(partition);
  const finishing: MpdCommand[] = from > 0 ? [["delete", `0:${from}`]] : [];
  for (const name of modeNames) {
    const mode = sequencer[name];
    finishing.push([name, typeof mode === "boolean" ? Number(mode) : mode]);
  }
  finishing.push(["crossfade", playback.options.crossfadeSeconds], ["moveend"]);
  await room.execute(...finishing);
}

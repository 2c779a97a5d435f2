import { type Subsystem, subsystems } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import { hidePasswords } from "../base/passwords.js";
import type { PlayerError } from "../base/problem.js";
import { monotonicMs } from "../base/timeout.js";
import type { Library } from "../library/library.js";
import type { Partition } from "../player/partition.js";
import { line } from "../protocol/reply.js";
import { songLines } from "../song/lines.js";
import { command, type Commands, rest } from "./command.js";
import { queuedSongLines } from "./queue-lines.js";

function subsystem(word: string): Subsystem {
  const found = subsystems.find((name) => name === word.toLowerCase());
  if (!found) throw new CommandError("argument", `Unrecognized idle event: ${word}`);
  return found;
}

/** Trouble that is not playback's, such as a disk that takes no writes. */
export interface PersistentFault {
  readonly fault: string | undefined;
  /** Hides it for a moment. It returns if its cause is still there. */
  clearFault(): void;
}

/** What a feature has to say in `status` at present. Its error goes before the player's. */
export type StatusSource = (
  partition: Partition,
) => { readonly lines: string; readonly error?: PlayerError } | undefined;

export function statusCommands(library: Library, state: PersistentFault, sources: Iterable<StatusSource>): Commands {
  return {
    clearerror: command("player", [], ({ partition }) => {
      partition.playback.clearError();
      state.clearFault();
    }),
    currentsong: command("read", [], ({ partition: { queue, currentPosition, playback }, tagMask }) => {
      if (playback.guest) return songLines(playback.guest.song, tagMask);
      return currentPosition === undefined ? "" : [...queuedSongLines(queue, [currentPosition], tagMask)].join("");
    }),
    idle: command("read", [rest(subsystem)], ({ connection }, wanted) => connection.startIdle(wanted)),
    status: command("read", [], ({ partition }) =>
      statusLines(partition, library, sources, partition.playback.codedError ?? stateError(state)),
    ),
    stats: command("read", [], async ({ partition }) => {
      const uptime = line("uptime", Math.floor(monotonicMs() / 1000));
      return uptime + line("playtime", Math.round(partition.playback.playedSeconds)) + (await libraryLines(library));
    }),
  };
}

/** Clients poll this, so it only reads fields and joins strings. */
function statusLines(
  partition: Partition,
  { updatingJob, upstream }: Library,
  sources: Iterable<StatusSource>,
  ownError: PlayerError | undefined,
): string {
  const { queue, sequencer, playback } = partition;
  const { crossfadeSeconds, mixrampDb, mixrampDelaySeconds } = playback.options;
  const { currentId, announcedNextId: nextId } = sequencer;
  const { volume } = partition.outputs;
  let reply = volume === undefined ? "" : `volume: ${volume}\n`;
  reply += `repeat: ${Number(sequencer.repeat)}\nrandom: ${Number(sequencer.random)}\n`;
  reply += `single: ${sequencer.single}\nconsume: ${sequencer.consume}\npartition: ${partition.name}\n`;
  reply += `playlist: ${queue.version}\nplaylistlength: ${queue.length}\n`;
  reply += `mixrampdb: ${mixrampDb}\nstate: ${playback.guest ? "pause" : playback.state}\n`;
  reply += line("lastloadedplaylist", hidePasswords(partition.lastLoadedPlaylist));
  if (crossfadeSeconds > 0) reply += `xfade: ${crossfadeSeconds}\n`;
  if (mixrampDelaySeconds > 0) reply += `mixrampdelay: ${mixrampDelaySeconds}\n`;
  if (currentId !== undefined) reply += `song: ${queue.positionOf(currentId)}\nsongid: ${currentId}\n`;
  if (playback.state !== "stop") reply += progressLines(partition);
  if (playback.holder !== undefined) reply += line("lent_to", playback.holder);
  if (partition.outputs.isMuted) reply += "mute: 1\n";
  let error = ownError;
  for (const source of sources) {
    const addition = source(partition);
    reply += addition?.lines ?? "";
    error = addition?.error ?? error;
  }
  if (upstream?.fault !== undefined) reply += line("upstream_error", upstream.fault);
  if (upstream?.isLocked) reply += "upstream_locked: 1\n";
  if (updatingJob !== undefined) reply += `updating_db: ${updatingJob}\n`;
  if (error !== undefined) reply += errorLines(error);
  if (nextId !== undefined) reply += `nextsong: ${queue.positionOf(nextId)}\nnextsongid: ${nextId}\n`;
  return reply;
}

function stateError({ fault }: PersistentFault): PlayerError | undefined {
  return fault === undefined ? undefined : { code: "state-not-saved", message: fault };
}

function errorLines({ code, message, uri }: PlayerError): string {
  const song = uri === undefined ? "" : line("error_file", hidePasswords(uri));
  return line("error", hidePasswords(message)) + line("error_code", code) + song;
}

function progressLines({ playback }: Partition): string {
  const { elapsedSeconds = 0, durationSeconds, bitrateKbps = 0, format } = playback.progress() ?? {};
  let reply = `time: ${Math.round(elapsedSeconds)}:${Math.round(durationSeconds ?? 0)}\n`;
  reply += `elapsed: ${elapsedSeconds.toFixed(3)}\nbitrate: ${Math.round(bitrateKbps)}\n`;
  if (durationSeconds !== undefined) reply += `duration: ${durationSeconds.toFixed(3)}\n`;
  return format === undefined ? reply : `${reply}audio: ${format}\n`;
}

/** With the upstream away, a client still gets the player's own figures, as many ask for them on connecting. */
async function libraryLines(library: Library): Promise<string> {
  const stats = await library.stats().catch(() => undefined);
  if (!stats) return "";
  const counts = line("artists", stats.artists) + line("albums", stats.albums) + line("songs", stats.songs);
  const updated = stats.updated === undefined ? "" : line("db_update", stats.updated);
  return counts + line("db_playtime", Math.floor(stats.playtimeSeconds)) + updated;
}

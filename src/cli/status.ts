import { addressOfPlayer, loadConfiguration, loadConfigurationFile } from "../checks/configuration.js";
import { addressOf, withClient } from "../mpd-client/client.js";
import { describeAddress, MpdConnectionError, type MpdAddress } from "../mpd-client/errors.js";
import { type NowPlaying, nowPlaying, type OutputState } from "../mpd-client/now-playing.js";
import { type Invocation, pathLines, row } from "./invocation.js";

const stateNames: Readonly<Record<string, string>> = { play: "Playing", pause: "Paused", stop: "Stopped" };

export async function run(invocation: Invocation): Promise<number> {
  const address = playerAddress(invocation);
  const now = await withClient(address, nowPlaying).catch((error: unknown) => unreachable(address, error));
  invocation.print(now, [...songLines(now), ...now.outputs.flatMap(outputLines)]);
  return 0;
}

export function playerAddress(invocation: Pick<Invocation, "file" | "isFileNamed">): MpdAddress {
  return (invocation.isFileNamed ? undefined : addressInEnvironment()) ?? addressInFile(invocation.file);
}

/** Throws the error, in the terminal's words if it is that the player does not answer. */
export function unreachable(address: MpdAddress, error: unknown): never {
  if (!(error instanceof MpdConnectionError)) throw error;
  const place = describeAddress(address);
  if (error.fault === "password") throw new Error(`the player at ${place} refuses the password`);
  const cause = error.problem.split(";")[0];
  throw new Error(`no player answers at ${place} (${cause}); start it, or name its mpd.conf`);
}

function addressInFile(file: string | undefined): MpdAddress {
  try {
    return addressOfPlayer(loadConfiguration(file).settings);
  } catch {
    // Anyone may ask for the status, but not read the page's choices. They do not change the address.
    return addressOfPlayer(loadConfigurationFile(file).settings);
  }
}

/** The variables that mpc reads. MPD_HOST may begin with "password@". */
function addressInEnvironment({ MPD_HOST, MPD_PORT } = process.env): MpdAddress | undefined {
  if (!MPD_HOST && !MPD_PORT) return undefined;
  const [, password, host] = /^(?:([^@]+)@)?(.*)$/s.exec(MPD_HOST ?? "") ?? [];
  return addressOf(host || "127.0.0.1", Number(MPD_PORT) || 6600, password);
}

const clock = (seconds: number): string =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function songLines({ state, song, elapsedSeconds, durationSeconds, volume, isMuted, error }: NowPlaying): string[] {
  const time = [elapsedSeconds, durationSeconds].flatMap((seconds) => (seconds === undefined ? [] : clock(seconds)));
  const playing = state === "stop" ? undefined : song;
  const title = [playing?.artist, playing?.title].filter(Boolean).join(" - ");
  const lines = [[stateNames[state], title].filter(Boolean).join(": ")];
  if (playing) lines.push(row("Song", playing.uri), row("Time", time.join(" of ")));
  if (volume !== undefined) lines.push(row("Volume", `${volume}%`));
  if (isMuted) lines.push(row("Mute", "on"));
  if (error) lines.push(row("Error", error));
  return lines;
}

function remarkOn({ enabled, heldUp, path }: OutputState): string {
  if (!enabled) return ": disabled";
  if (heldUp) return ": held up";
  return path ? "" : ": idle";
}

function outputLines(output: OutputState): string[] {
  const { name, plugin, underruns, path, heldUp } = output;
  const lines = ["", `Output "${name}" (${plugin})${remarkOn(output)}`];
  if (path) {
    const changes = path.conversions.map(({ change }) => change);
    if (heldUp) changes.push("the buffer has run dry");
    lines.push(
      ...pathLines(path),
      row("Result", path.bitPerfect ? "bit-perfect" : `not bit-perfect (${changes.join("; ")})`),
      row("Buffered", `${path.bufferedSeconds.toFixed(1)} s`),
    );
  }
  if (underruns !== undefined) lines.push(row("Underruns", String(underruns)));
  return lines;
}

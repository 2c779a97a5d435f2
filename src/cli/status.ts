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

function songLines({ state, song, elapsedSeconds, durationSeconds, volume, error }: NowPlaying): string[] {
  const time = [elapsedSeconds, durationSeconds].flatMap((seconds) => (seconds === undefined ? [] : clock(seconds)));
  const playing = state === "stop" ? undefined : song;
  return [
    [stateNames[state], playing && [playing.artist, playing.title].filter(Boolean).join(" - ")]
      .filter(Boolean)
      .join(": "),
    ...(playing ? [row("Song", playing.uri), row("Time", time.join(" of "))] : []),
    ...(volume === undefined ? [] : [row("Volume", `${volume}%`)]),
    ...(error ? [row("Error", error)] : []),
  ];
}

function outputLines({ name, plugin, enabled, underruns, path, heldUp }: OutputState): string[] {
  const changes = [
    ...(path?.conversions ?? []).map(({ change }) => change),
    ...(heldUp ? ["the buffer has run dry"] : []),
  ].join("; ");
  return [
    "",
    `Output "${name}" (${plugin})${!enabled ? ": disabled" : heldUp ? ": held up" : path ? "" : ": idle"}`,
    ...(path
      ? [
          ...pathLines(path),
          row("Result", path.bitPerfect ? "bit-perfect" : `not bit-perfect (${changes})`),
          row("Buffered", `${path.bufferedSeconds.toFixed(1)} s`),
        ]
      : []),
    ...(underruns === undefined ? [] : [row("Underruns", String(underruns))]),
  ];
}

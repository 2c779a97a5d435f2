import { CommandError } from "../../base/errors.js";
import { withClient } from "../../mpd-client/client.js";
import { type MpdAddress, MpdConnectionError } from "../../mpd-client/errors.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import type { Configuration } from "../configuration.js";
import { checkAnnouncement } from "./announcement.js";
import { checkDacs } from "./dac.js";
import { type Finding, findingsOf } from "./finding.js";
import { checkLibrary } from "./library.js";
import { checkRealtime } from "./realtime.js";
import { checkRoomsAndInputs } from "./rooms-and-inputs.js";

const configuration = findingsOf("configuration");

/** Checks the whole way, all steps at once, and gives them in the order of the sound. `player` is where it would run. */
export async function examine(
  file: string | undefined,
  { settings, warnings, choicesFile }: Configuration,
  player: MpdAddress,
): Promise<Finding[]> {
  const asking = withClient(player, nowPlaying).then(
    (now) => ({ now, isRunning: true }),
    (error: unknown) => ({
      now: undefined,
      isRunning: error instanceof CommandError && !(error instanceof MpdConnectionError),
    }),
  );
  const later = await Promise.all([
    checkLibrary(settings),
    asking.then(({ now }) => checkDacs(settings.outputs, now)),
    Promise.resolve(checkRealtime(file)),
    asking.then(({ isRunning }) => checkAnnouncement(settings, isRunning)),
    asking.then(({ isRunning }) => checkRoomsAndInputs(settings, isRunning)),
  ]);
  const first = file
    ? configuration.ok(`${file} is in order${choicesFile ? `, with the page's choices from ${choicesFile}` : ""}`)
    : configuration.warning(
        { code: "no-configuration" },
        "no mpd.conf was found, so the defaults are checked",
        "name one: moonlet doctor FILE",
      );
  const remarks = warnings.map((warning) =>
    configuration.warning({ code: "setting-ignored" }, warning, "change or remove that line"),
  );
  return [first, ...remarks, ...later.flat()];
}

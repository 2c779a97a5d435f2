// A player that cannot hold its volume pauses rather than play too loud. This finds that out before settings are saved.
import { ProblemError } from "../../base/problem.js";
import { type AlsaOutput, isAlsaOutput } from "../../checks/devices/dacs.js";
import { findControl } from "../../checks/devices/volume-control.js";
import { checkDac } from "../../checks/doctor/dac.js";
import { ownVolumeOf } from "../../mpd-client/rooms.js";
import type { Choices } from "../../preferences/schema.js";
import type { PageContext } from "./context.js";
import { settingsAfter } from "./saving.js";

/** `acceptsPause` is for someone who has been told, and will turn the amplifier down. */
export async function requireHeldVolume(context: PageContext, choices: Choices, acceptsPause: boolean): Promise<void> {
  if ((choices.dac ?? choices.volume ?? choices.max_volume) === undefined) return;
  const { options, chosen } = context.platform.dacs();
  const option = options.find(({ id }) => id === (choices.dac ?? chosen));
  if (!option) return;
  const { outputs } = settingsAfter(context, {
    ...choices,
    dac: option.device,
    volume: choices.volume ?? (option.id === chosen ? undefined : option.volume),
  });
  const output = outputs.filter(isAlsaOutput).find(({ plugin }) => plugin === "alsa");
  if (!output) return;

  const { maxVolume } = output;
  const volume = acceptsPause ? 100 : ((await ownVolumeOf(context.player)) ?? 100);
  if (Math.min(maxVolume, volume) === 100 || !(await lacksControl(output, option.device))) return;
  const cause = "there would be no volume control";
  if (maxVolume < 100) {
    throw new ProblemError({ code: "volume-above-limit", maxVolume }, `${cause} to keep to max_volume ${maxVolume}`);
  }
  throw new ProblemError({ code: "volume-would-rise", volume }, `${cause} to hold the volume at ${volume}`);
}

/** A DAC that is not there cannot be asked, and may well have a control. */
async function lacksControl({ mixer, control }: AlsaOutput, device: string | undefined): Promise<boolean> {
  if (!control) return mixer === "none";
  if (device === undefined) return false;
  const found = await findControl(control).catch(() => undefined);
  if (found) return found.chosen === undefined;
  return (await checkDac(device)).problem?.code !== "dac-absent";
}

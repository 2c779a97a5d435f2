import { codeOf, messageOf } from "../../base/errors.js";
import type { Problem } from "../../base/problem.js";
import type { NowPlaying, OutputState } from "../../mpd-client/now-playing.js";
import type { HardwareControl } from "../../outputs/mixers/mixer.js";
import type { OutputSettings } from "../../outputs/settings.js";
import { isAlsaOutput, listDacs } from "../devices/dacs.js";
import { describeFormats, probeFormats } from "../devices/formats.js";
import { describeFound, findControl } from "../devices/volume-control.js";
import { type Finding, findingsOf } from "./finding.js";

const dac = findingsOf("dac");
const volume = findingsOf("volume");

/** A finding for each DAC in use. `player` is what the running player says, if it runs. */
export async function checkDacs(
  outputs: readonly OutputSettings[],
  player: NowPlaying | undefined,
): Promise<Finding[]> {
  const stateOf = (name: string): OutputState | undefined => player?.outputs.find((output) => output.name === name);
  const dacs = outputs.filter(isAlsaOutput);
  if (dacs.length === 0) {
    return [
      dac.warning(
        { code: "no-dac" },
        "no output is a DAC",
        "`moonlet devices` prints an audio_output block for each one",
      ),
    ];
  }
  const enabled = dacs.filter((output) => (stateOf(output.name) ?? output).enabled);
  if (enabled.length === 0)
    return [dac.warning({ code: "dacs-disabled" }, "every DAC is disabled", "enable one with: mpc enable NAME")];

  const findings: Finding[] = [];
  // One at a time, as two outputs may lead to one card.
  for (const { name, driver, mixer, control } of enabled) {
    const { path, heldUp } = stateOf(name) ?? {};
    const finding = await checkDac(driver.settings.device, path?.deviceInWords);
    // The player may lack a permission that whoever runs the doctor has.
    const failsOnlyThePlayer = finding.result === "ok" && heldUp && !path && player?.state === "play";
    findings.push(
      failsOnlyThePlayer ? dac.failure({ code: "dac-failed" }, heldUp, "the player's log may say more") : finding,
    );
    if (finding.result === "ok" && mixer === "hardware" && control)
      findings.push(...(await checkControl(name, control)));
  }
  return findings;
}

async function checkControl(output: string, control: HardwareControl): Promise<Finding[]> {
  try {
    return [volume.ok(`"${output}": ${describeFound(await findControl(control))}`)];
  } catch (error) {
    if (!control.wasAskedFor) return [];
    return [
      volume.warning(
        { code: "control-missing" },
        messageOf(error),
        "correct mixer_device and mixer_control, or volume_control in moonlet.conf",
      ),
    ];
  }
}

/** For an error that came of opening a DAC or playing on it. */
export function dacProblemOf(error: unknown): Problem {
  switch (codeOf(error)) {
    case "ENOENT":
    case "ENODEV":
    case "ENXIO":
      return { code: "dac-absent" };
    case "EBUSY":
      return { code: "dac-busy" };
    case "EACCES":
      return { code: "dac-forbidden" };
    default:
      return { code: "dac-failed" };
  }
}

/** `playingAt` is the format at which the player itself holds the device. */
export async function checkDac(device: string, playingAt?: string): Promise<Finding> {
  try {
    const formats = await probeFormats(device);
    if (formats.length > 0) return dac.ok(`"${device}" takes ${describeFormats(formats)}`);
    return dac.fault(
      { code: "dac-no-format" },
      `"${device}" takes no format that moonlet plays`,
      "try the same card as plughw: in place of hw:",
    );
  } catch (error) {
    const failure = dac.failure(dacProblemOf(error), error, "check the device setting");
    if (codeOf(error) === "EBUSY") {
      if (playingAt) return dac.ok(`"${device}" is in use by the player, at ${playingAt}`);
      return { ...failure, advice: `${failure.advice}; stop that one (fuser -v /dev/snd/* names it)` };
    }
    const others = listDacs().filter((other) => other.device !== device);
    const list = others.map((other) => `"${other.device}"`).join(", ");
    return { ...failure, advice: `${failure.advice}; ${list ? `this machine has ${list}` : "no other DAC was found"}` };
  }
}

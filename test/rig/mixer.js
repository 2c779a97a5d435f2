import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { builtPlugin } from "./alsa-plugin.js";
import { scratchFolder } from "./scope.js";

/** Gives a virtual DAC's card a volume control, on the mixer device "knob". `stepDb` 0 leaves it without a dB scale. */
export function virtualMixer(scope, dac, { steps, stepDb = 0, level = steps }) {
  const path = join(scratchFolder(scope), "level");
  const turnTo = (value, flag = "r+") => writeFileSync(path, String(value).padStart(8), { flag });
  turnTo(level, "w");
  dac.define(
    `ctl_type.vmixer { lib "${builtPlugin("virtual-mixer")}" }
    ctl.knob { type vmixer; path "${path}"; steps ${steps}; step_db ${stepDb * 100} }\n`,
  );
  return {
    turnTo,
    level: () => Number(readFileSync(path, "utf8")),
    unplug: () => rmSync(path),
    plugIn: (value) => turnTo(value, "w"),
  };
}

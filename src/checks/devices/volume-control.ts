import { type CardControl, watchControl } from "../../native/alsa-mixer.js";
import {
  chooseControl,
  controlFault,
  describeControl,
  describeMixer,
  isMissing,
} from "../../outputs/mixers/control-choice.js";
import type { HardwareControl } from "../../outputs/mixers/mixer.js";

export interface FoundControl {
  /** Undefined for a DAC without one, which is a fixed line output. */
  readonly chosen?: string;
  readonly others: readonly string[];
}

/** Finds the control that the player would use, and changes nothing. */
export function findControl(wanted: HardwareControl): Promise<FoundControl> {
  return new Promise((resolve, reject) => {
    let found: FoundControl = { others: [] };
    const choose = (controls: readonly CardControl[]): CardControl | undefined => {
      const chosen = chooseControl(controls, wanted);
      found = {
        chosen: chosen && describeControl(chosen),
        others: controls.filter((it) => it !== chosen).map(describeControl),
      };
      return chosen;
    };
    const watch = watchControl(wanted.device, choose, (reading) => {
      watch.close();
      if (reading.error >= 0 || (isMissing(reading) && wanted.name === undefined)) return resolve(found);
      const choices = found.others.length > 0 ? `; the card has ${found.others.join(", ")}` : "";
      reject(new Error(`${describeMixer(wanted)}: ${controlFault(wanted, reading)}${choices}`));
    });
  });
}

export function describeFound({ chosen, others }: FoundControl): string {
  const rest = others.length > 0 ? ` (the card also has ${others.join(", ")})` : "";
  return chosen
    ? `the volume control is ${chosen}${rest}`
    : `it has no volume control, and plays at a fixed level${rest}`;
}

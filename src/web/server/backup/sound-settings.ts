// Which of a backup's sound settings suit this player. DoP and the volume control belong to a DAC, and the limits to a room.
import { START_VOLUME } from "../../../outputs/mixers/software.js";
import type { Choices } from "../../../preferences/schema.js";
import type { DacOption, Setup } from "../../api.js";

export const SOUND_SETTINGS = ["dac", "dop", "dsd_volume", "volume", "start_volume", "max_volume"] as const;

/** The card's profile for whatever DAC is plugged in. */
const ANY_USB_DAC = "usb";

const controlNames: Readonly<Record<string, string>> = {
  hardware: "the DAC's own",
  software: "software",
  none: "none",
};

const levels = [
  { name: "max_volume", title: "The highest volume", unset: 100 },
  { name: "start_volume", title: "The volume at the first start", unset: START_VOLUME },
] as const;

interface Saved {
  readonly values: Choices;
  readonly dacName?: string;
}

export interface SoundChoices {
  readonly safe: Choices;
  /** Those that could make the player louder, and so need the user's word. */
  readonly louder: Choices;
  /** A sentence for each of `louder`. */
  readonly differences: string[];
  readonly notes: string[];
}

function isSameDac({ values, dacName }: Saved, option: DacOption): boolean {
  if (option.id !== values.dac) return false;
  if (option.device && dacName !== undefined) return option.name === dacName;
  return option.id !== ANY_USB_DAC;
}

/** The backup's DAC, if this player is to play through it. */
function dacToUse(saved: Saved, { dacs, values }: Setup, isSameRoom: boolean): DacOption | undefined {
  const option = dacs.find((candidate) => isSameDac(saved, candidate));
  // Without its name, an id alone does not tell that another room has the same DAC.
  if (!isSameRoom) return option?.id === values.dac && saved.dacName !== undefined ? option : undefined;
  // A HAT may show only once it is chosen, but is no reason to leave a DAC that is there.
  const hasDac = dacs.some(({ id, device }) => id === values.dac && device);
  return option?.device || !hasDac ? option : undefined;
}

export function soundChoices(saved: Saved, setup: Setup, isSameRoom: boolean): SoundChoices {
  const result: SoundChoices = { safe: {}, louder: {}, differences: [], notes: [] };
  const { safe, louder, differences, notes } = result;
  const theirs = saved.values;
  const own = setup.values;
  if (!theirs.dac) return result;

  const dac = dacToUse(saved, setup, isSameRoom);
  if (dac) {
    if (dac.id !== own.dac) safe.dac = dac.id;
    safe.dop = theirs.dop;
    safe.dsd_volume = theirs.dsd_volume;
    // Software can always hold the level. The DAC's own control may not exist.
    if (theirs.volume === undefined || theirs.volume === own.volume || theirs.volume === "software") {
      safe.volume = theirs.volume;
    } else {
      louder.volume = theirs.volume;
      differences.push(
        `The volume control is ${controlNames[own.volume ?? ""]} here, and ${controlNames[theirs.volume] ?? theirs.volume} in the backup.`,
      );
    }
  } else if (theirs.dop !== own.dop || theirs.volume !== own.volume) {
    notes.push("DoP and the volume control stay as they are, since the backup is of another DAC.");
  }

  if (!dac && !(isSameRoom && own.dac)) return result;
  for (const { name, title, unset } of levels) {
    if (!theirs[name]) continue;
    const ownLevel = Number(own[name] || unset);
    if (Number(theirs[name]) > ownLevel) {
      louder[name] = theirs[name];
      differences.push(`${title} is ${ownLevel} here, and ${theirs[name]} in the backup.`);
    } else {
      safe[name] = theirs[name];
    }
  }
  return result;
}

import { readCardSettings } from "../../appliance/card-settings.js";
import { chooseDac, dacProfiles, hatProduct } from "../../appliance/dac-profiles.js";
import { cardIdOf } from "../devices/card-id.js";
import { listDacs } from "../devices/dacs.js";
import type { Room } from "./room.js";

export interface DacOption {
  /** The value of `dac`: an ALSA device or, on the appliance, a profile. */
  readonly id: string;
  readonly name: string;
  /** Absent for a profile whose card is not there, or not yet. */
  readonly device?: string;
}

/**
 * The only values that the page takes for `dac`. An ALSA name must never be typed: one such as "file:|..." runs
 * a command.
 */
export function dacOptions(room: Room): { options: DacOption[]; chosen: string | undefined } {
  const found = listDacs();
  if (!room.isAppliance) {
    const options = found.map(({ name, device }) => ({ id: device, name, device }));
    const { dac } = room;
    const chosen = dac?.driver.settings.device;
    const isListed = options.some(({ id }) => id === chosen);
    return {
      options: dac && chosen && !isListed ? [{ id: chosen, name: dac.name, device: chosen }, ...options] : options,
      chosen,
    };
  }

  const { dac } = readCardSettings().settings;
  const current = chooseDac(dac, hatProduct());
  const profiles = dacProfiles().filter(({ id }) => id !== "loopback" || id === current.id);
  const present = found
    .filter(({ device }) => device.startsWith("hw:"))
    .map(({ name, device }) => {
      const profile = [current, ...profiles].find(({ cardId }) => cardId === cardIdOf(device));
      return { id: device === dac ? device : (profile?.id ?? device), name, device };
    });
  const absent = profiles.filter(({ id }) => !present.some((it) => it.id === id)).map(({ id, name }) => ({ id, name }));
  return { options: [...present, ...absent], chosen: dac?.startsWith("hw:") ? dac : current.id };
}

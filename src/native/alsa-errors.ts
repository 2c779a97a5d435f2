import { getSystemErrorName } from "node:util";

export const ABSENT = "it is not there; is it plugged in and switched on? `moonlet devices` lists the sound cards";
const BUSY = "it is busy; another program is using it";

const causes: Readonly<Record<string, string>> = {
  ENOENT: ABSENT,
  ENODEV: ABSENT,
  ENXIO: ABSENT,
  EBUSY: BUSY,
  EAGAIN: BUSY,
  EACCES: 'permission denied; add this user to the "audio" group',
  ETIMEDOUT: "it has stopped playing; is the DAC switched on?",
  EINVAL: "it refuses the name or the settings",
};

export class AlsaError extends Error {
  /** The errno's name. */
  readonly code: string;

  /** `detail` is what libasound itself said. */
  constructor(device: string, errno: number, detail = "") {
    const code = getSystemErrorName(errno);
    super(`ALSA device "${device}": ${causes[code] ?? code}${detail && ` (${detail})`}`);
    this.code = code === "EAGAIN" ? "EBUSY" : code;
  }
}

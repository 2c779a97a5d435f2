import { loadAddon } from "./load.js";

export interface DefinedDevice {
  readonly name: string;
  /** The plugin behind it. */
  readonly type: string;
  readonly description: string;
}

interface DevicesAddon {
  /** The PCMs of ALSA's configuration that take no arguments and lead to no other PCM. */
  definedDevices(): DefinedDevice[];
  /** 1 if this process is granted SCHED_FIFO at that priority. It is given back at once. */
  tryRealtime(priority: number): number;
}

export const alsaDevices = (): DevicesAddon => loadAddon<DevicesAddon>("alsa-devices");

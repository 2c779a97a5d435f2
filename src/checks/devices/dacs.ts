import { alsaDevices } from "../../native/alsa-devices.js";
import { AlsaDriver } from "../../outputs/alsa/driver.js";
import type { OutputSettings } from "../../outputs/settings.js";
import { soundCards } from "./cards.js";

export interface Dac {
  readonly name: string;
  readonly device: string;
  readonly builtIn: boolean;
}

/** Plugins that stand for no DAC, or for a card that is listed anyway. */
const NOT_A_DAC = /^(hw|null|empty|asym|multi|shm|pulse|pipewire|jack|oss|usb_stream|a52|dca)$/;

/** The sound cards, and the devices that ALSA's configuration adds through a plugin. */
export function listDacs(): Dac[] {
  const defined = alsaDevices()
    .definedDevices()
    .filter(({ type }) => !NOT_A_DAC.test(type))
    .map(({ name, description }) => ({ name: description.split("\n")[0] || name, device: name, builtIn: false }));
  return [...soundCards().map(({ name, device, builtIn }) => ({ name, device, builtIn })), ...defined];
}

export type AlsaOutput = OutputSettings & { readonly driver: AlsaDriver };

/** Those for PulseAudio, PipeWire and JACK are among them. */
export const isAlsaOutput = (output: OutputSettings): output is AlsaOutput => output.driver instanceof AlsaDriver;

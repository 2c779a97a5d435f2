import { AlsaDriver } from "../../outputs/alsa/driver.js";
import type { OutputSettings } from "../../outputs/settings.js";

export type AlsaOutput = OutputSettings & { readonly driver: AlsaDriver };

/** Those for PulseAudio, PipeWire and JACK are among them. */
export const isAlsaOutput = (output: OutputSettings): output is AlsaOutput => output.driver instanceof AlsaDriver;

import type { Automatic } from "./alsa.js";
import { loadAddon } from "./load.js";

interface CaptureAddon {
  /** Gives a socket, on which come one int32 (0, or a negative errno) and then frames. Closing it ends the recording. */
  record(device: string, automatic: Automatic, format: number, rate: number, channels: number): number;
}

export const alsaCapture = (): CaptureAddon => loadAddon<CaptureAddon>("alsa-capture");

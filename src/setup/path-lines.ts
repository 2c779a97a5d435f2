import type { SignalPath } from "./now-playing.js";

export const row = (label: string, text: string): string => `  ${label.padEnd(12)}${text}`;

/** A signal path for the terminal, from source to device. */
export function pathLines(path: SignalPath): string[] {
  return [
    row("Source", `${path.sourceInWords} (${path.source})`),
    row("Decoder", path.decoder),
    ...path.conversions.map(({ change, reason }) =>
      row("Conversion", reason ? `${change}, because ${reason}` : change),
    ),
    row("Device", `${path.deviceInWords} (${path.device})`),
  ];
}

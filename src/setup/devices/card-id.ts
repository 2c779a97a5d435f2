/** The card's id in an ALSA name such as "hw:CARD=DAC,DEV=0". */
export const cardIdOf = (device: string): string | undefined => /^\w+:CARD=([^,]+)/.exec(device)?.[1];

/** Where a device's hardware mixer is, if its name tells. */
export function mixerDeviceOf(device: string): string | undefined {
  const id = cardIdOf(device);
  return id && `hw:CARD=${id}`;
}

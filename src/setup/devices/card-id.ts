/** The card's id in an ALSA name such as "hw:CARD=DAC,DEV=0". */
export const cardIdOf = (device: string): string | undefined => /^\w+:CARD=([^,]+)/.exec(device)?.[1];

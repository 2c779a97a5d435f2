// Which of a sound card's controls is its volume. Drivers name it freely, and a USB DAC often after the product.
import { constants } from "node:os";
import { getSystemErrorName } from "node:util";
import type { CardControl, Reading } from "../../native/alsa-mixer.js";
import type { HardwareControl } from "./mixer.js";

/** Names for the whole output's volume, the best first. "PCM" leads because it is MPD's default. */
const USUAL_NAMES = ["pcm", "digital", "master", "speaker", "headphone", "headset", "line out", "dac", "playback"];
/** An input that is mixed into the output has a playback volume too. */
const INPUT_WORD = /\b(mic|microphone|side ?tone|capture|input|in|adc|loopback|boost|beep)\d*\b/;
/** Other inputs, tone controls and single speakers. A product's name may well contain these words. */
const OTHER_PURPOSE = /^(line|cd|aux|phone|video|synth|monitor|bass|treble|tone|center|lfe|surround|side) ?\d*$/;

const plainName = (name: string): string => name.trim().toLowerCase();

function rankOf({ name }: CardControl): number {
  const rank = USUAL_NAMES.indexOf(plainName(name));
  return rank < 0 ? USUAL_NAMES.length : rank;
}

function isOutputVolume({ name, alsoCaptures }: CardControl): boolean {
  const plain = plainName(name);
  return USUAL_NAMES.includes(plain) || !(alsoCaptures || INPUT_WORD.test(plain) || OTHER_PURPOSE.test(plain));
}

/** The control that the settings name, whatever its case and outer spaces; without a name, the output's volume. */
export function chooseControl(
  controls: readonly CardControl[],
  { name, index }: Pick<HardwareControl, "name" | "index">,
): CardControl | undefined {
  const candidates = controls
    .filter((control) => index === undefined || control.index === index)
    .sort((a, b) => rankOf(a) - rankOf(b) || a.index - b.index);
  if (name === undefined) return candidates.find(isOutputVolume);
  return (
    candidates.find((control) => control.name === name) ??
    candidates.find((control) => plainName(control.name) === plainName(name))
  );
}

/** Such as `"PCM"`, or `"PCM",1` with an index, much as amixer writes it. */
export const describeControl = ({ name, index }: { name: string; index?: number | undefined }): string =>
  `"${name}"${index ? `,${index}` : ""}`;

export function describeMixer({ device, name, index }: HardwareControl): string {
  return `ALSA mixer ${name === undefined ? "" : `control ${describeControl({ name, index })} on `}"${device}"`;
}

export const isMissing = ({ error }: Reading): boolean => error === -constants.errno.ENOTSUP;

/** Why a watch has ended with this reading. */
export function controlFault({ name }: HardwareControl, reading: Reading): string {
  if (!isMissing(reading)) return getSystemErrorName(reading.error);
  if (name === undefined) return "the card has no volume control, so it plays at a fixed level";
  return "there is no such control; `amixer scontrols` lists them";
}

/** The mixer of the sound card in an ALSA name such as "hw:1,0" or "front:CARD=DAC,DEV=0". */
export function mixerDeviceOf(device: string): string | undefined {
  const card = /^\w+:CARD=[^,]+|^(?:plug)?hw:[\w-]+(?=,|$)/.exec(device)?.[0];
  return card?.replace(/^\w+/, "hw");
}

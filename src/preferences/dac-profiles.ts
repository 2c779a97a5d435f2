import { readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { installedFile } from "../base/installation.js";

export const mixerTypes = ["hardware", "software", "none"] as const;

/** A file in hardware/dacs. */
export interface DacProfile {
  /** The file's name, and the value of `dac` in moonlet.conf. */
  readonly id: string;
  readonly name: string;
  /** A file in hardware/overlays, which takes a restart to apply. */
  readonly overlay?: string;
  /** Kernel modules, each followed by any options. */
  readonly modules: readonly string[];
  readonly cardId: string;
  readonly mixer: { readonly type: (typeof mixerTypes)[number]; readonly control?: string };
  /** As in allowed_formats. Empty for whatever the device offers. */
  readonly formats: readonly string[];
  /** Where it is lower than usual, as on an amplifier. */
  readonly startVolume?: number;
  /** Product names in the EEPROM of a HAT. */
  readonly hatProducts?: readonly string[];
  readonly tested: string;
}

export function dacProfiles(): DacProfile[] {
  const folder = installedFile("hardware", "dacs");
  return readdirSync(folder).map((file) => ({
    ...(JSON.parse(readFileSync(join(folder, file), "utf8")) as Omit<DacProfile, "id">),
    id: basename(file, ".json"),
  }));
}

/** What the Pi's firmware read from a HAT's EEPROM. */
export function hatProduct(deviceTree = "/proc/device-tree"): string | undefined {
  try {
    return readFileSync(join(deviceTree, "hat/product"), "utf8").replaceAll("\0", "").trim();
  } catch {
    return undefined;
  }
}

/** The profile that `dac` names or, without one, that of the HAT, or else USB. `dac` may also be an ALSA device. */
export function chooseDac(dac: string | undefined, hat: string | undefined): DacProfile {
  const profiles = dacProfiles();
  // HiFiBerry's EEPROMs come with and without the maker's name, and JustBoom's with a version.
  const plain = (product = ""): string => product.toLowerCase().replace(/^hifiberry | v[\d.]+$/g, "");
  const isHat = ({ hatProducts = [] }: DacProfile): boolean => hatProducts.map(plain).includes(plain(hat));
  const profile = profiles.find(dac ? ({ id }) => id === dac : isHat) ?? profiles.find(({ id }) => id === "usb");
  if (!profile) throw new Error("the profile of USB DACs is missing");
  return profile;
}

/** The card's id in an ALSA name such as "hw:CARD=DAC,DEV=0". */
export const cardIdOf = (device: string): string | undefined => /^\w+:CARD=([^,]+)/.exec(device)?.[1];

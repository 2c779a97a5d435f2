import { existsSync } from "node:fs";
import { installedFile } from "../base/installation.js";

/** The optional programs in src/native, each with the Debian package that its build needs. */
const packages = {
  adplug: "libadplug-dev",
  archive: "libarchive-dev",
  cdda: "libcdio-paranoia-dev",
  fluidsynth: "libfluidsynth-dev",
  gme: "libgme-dev",
  sidplay: "libsidplayfp-dev",
};

export type ProgramName = keyof typeof packages;

const pathOf = (name: ProgramName): string => installedFile("build", "addons", name);

export const isBuilt = (name: ProgramName): boolean => existsSync(pathOf(name));

export const notBuilt = (name: ProgramName): string =>
  `this moonlet was built without ${name}; run: sudo apt-get install ${packages[name]}, and then npm run compile`;

export function programPath(name: ProgramName): string {
  if (!isBuilt(name)) throw new Error(notBuilt(name));
  return pathOf(name);
}

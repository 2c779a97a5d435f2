import { basename, join } from "node:path";
import { messageOf } from "../../base/errors.js";
import type { SavedLevel } from "../../outputs/mixers/volume.js";
import type { StateSettings } from "../../player/settings.js";
import { DamagedJournal, Journal } from "../../player/state/journal.js";
import { serviceFoldersFor } from "../configuration.js";

/** The level that an output had when the player last ran, if it has run. */
export async function savedLevelOf(
  outputName: string,
  settings: StateSettings,
  configFile: string | undefined,
): Promise<SavedLevel | undefined> {
  const ofService = serviceFoldersFor(configFile).map((folder) => join(folder, basename(settings.defaultFile)));
  // Whoever asks may have other rights than the player, so each place that it could have chosen is tried.
  const besideMpds = settings.mpdStateFile === undefined ? [] : [`${settings.mpdStateFile}.moonlet`];
  for (const path of [...besideMpds, settings.defaultFile, ...ofService]) {
    const level = await levelIn(path, outputName);
    if (level) return level;
  }
  return undefined;
}

async function levelIn(path: string, outputName: string): Promise<SavedLevel | undefined> {
  let level: SavedLevel | undefined;
  const reading = new Journal(path).read((records) => {
    for (const record of records) {
      if ("setup" in record) level = record.setup.outputs.find(({ name }) => name === outputName)?.volume;
    }
  });
  await reading.catch((error: unknown) => {
    // The player too goes by what comes before the damage.
    if (error instanceof DamagedJournal) return;
    throw new Error(`cannot tell the player's volume from ${path}: ${messageOf(error)}`, { cause: error });
  });
  return level;
}

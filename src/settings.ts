import { type PageSettings, readPageSettings } from "./config/page-settings.js";
import type { Folders, Section } from "./config/section.js";
import { type FixedSettings, readFixedSettings } from "./core/fixed-settings.js";
import { features } from "./daemon.js";

type SettingsOfFeatures = {
  readonly [Name in keyof typeof features]: ReturnType<(typeof features)[Name]["settingsOf"]>;
};

export type Settings = SettingsOfFeatures & FixedSettings & { readonly page: PageSettings | undefined };

/** Checks the whole configuration before anything is started. Each feature reads its own settings. */
export function readSettings(config: Section, folders: Folders): Settings {
  const ofFeatures = Object.entries(features).map(([name, feature]) => [name, feature.settingsOf(config, folders)]);
  return {
    ...(Object.fromEntries(ofFeatures) as SettingsOfFeatures),
    ...readFixedSettings(config, folders),
    page: readPageSettings(config),
  };
}

// The settings that a player runs with: its mpd.conf, and over that what was chosen on its page.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { isAppliance } from "../appliance/requests.js";
import { type Permission, permissionsAt } from "../commands/permissions.js";
import { loadConfig, parseConfig } from "../config/config.js";
import type { FileSection } from "../config/file-section.js";
import { defaultFolders } from "../config/paths.js";
import { addressOf } from "../mpd-client/client.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import { choicesFileIn, readSavedChoices } from "../preferences/setup-json.js";
import { settingsOf, withChoices } from "../preferences/to-config.js";
import type { Settings } from "../settings.js";

/** The StateDirectory of the system's unit, which only the service is told of. */
const SERVICE_STATE_FOLDER = "/var/lib/moonlet";

export interface Configuration {
  readonly settings: Settings;
  readonly warnings: readonly string[];
  /** The file of the page's choices, if there are any. */
  readonly choicesFile?: string;
}

/** The mpd.conf alone; without one, the defaults. Throws for a mistake, naming its line. */
export function loadConfigurationFile(file: string | undefined): Configuration & { readonly config: FileSection } {
  const warnings: string[] = [];
  const options = { onWarning: (warning: string) => void warnings.push(warning) };
  const config = file ? loadConfig(file, options) : parseConfig("", options);
  return { config, settings: settingsOf(config), warnings };
}

/** Where the state is if this mpd.conf is that of the system's service. */
export function serviceFoldersFor(file: string | undefined): string[] {
  return file !== undefined && (isAppliance() || resolve(file).startsWith("/etc/")) ? [SERVICE_STATE_FOLDER] : [];
}

/** With the page's choices, which hold passwords, so that only the player's user may read them. */
export function loadConfiguration(file: string | undefined): Configuration {
  const { config, settings, warnings } = loadConfigurationFile(file);
  if (!file || !settings.page || isAppliance()) return { settings, warnings };

  const folders = [defaultFolders(config.surroundings.home).state, ...serviceFoldersFor(file)];
  const choicesFile = folders.map(choicesFileIn).find((path) => existsSync(path));
  if (!choicesFile) return { settings, warnings };
  return {
    settings: settingsOf(withChoices(config, readSavedChoices(choicesFile, config.entries))),
    warnings,
    choicesFile,
  };
}

/** Where the player that has these settings listens, with one of their passwords if `needed` takes one. */
export function addressOfPlayer({ protocol, access }: Settings, needed: Permission = "read"): MpdAddress {
  const [address = { port: 6600 }] = protocol.addresses;
  const isLocal = "path" in address;
  const [host, port] = isLocal ? [address.path, 0] : [address.host ?? "127.0.0.1", address.port];
  if (permissionsAt(access, isLocal, host).has(needed)) return addressOf(host, port);
  return addressOf(host, port, [...access.byPassword].find(([, permissions]) => permissions.has(needed))?.[0]);
}

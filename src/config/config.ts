import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { FileSection } from "./file-section.js";
import { entriesWithIncludes, readSettingsFile } from "./includes.js";
import { defaultFolders, homeOf } from "./paths.js";
import type { Folders, Section } from "./section.js";
import { ConfigError, type Setting } from "./syntax.js";
import { refuseMisspelt, reportUnread } from "./unread.js";

export interface ConfigOptions {
  /** The name for messages, and what includes are relative to. */
  readonly file?: string;
  readonly environment?: NodeJS.ProcessEnv;
  /** Takes each warning in place of the log. */
  readonly onWarning?: (message: string) => void;
}

/** The top level of an mpd.conf that is given as text. */
export function parseConfig(text: string, options: ConfigOptions = {}): FileSection {
  const { file = "mpd.conf", environment, onWarning = logFor("config").warning } = options;
  const entries = entriesWithIncludes(text, file);
  const user = entries.findLast((entry): entry is Setting => entry.name === "user" && "value" in entry);
  return new FileSection(file, entries, { home: homeOf(user?.value, environment), onWarning });
}

/** Stands for the file of the configuration that is made up for a run without one. */
export const NO_FILE = "the default settings";

export function loadConfig(file: string, options: ConfigOptions = {}): FileSection {
  let text: string;
  try {
    text = readSettingsFile(file);
  } catch (error) {
    throw new ConfigError(file, `cannot read the configuration: ${messageOf(error)}`);
  }
  return parseConfig(text, { ...options, file });
}

/** Lets `read` take every setting that it wants, then reports those that are left. */
export function readWhole<Settings>(
  config: FileSection,
  read: (config: Section, folders: Folders) => Settings,
): Settings {
  let settings: Settings;
  try {
    settings = read(config, defaultFolders(config.surroundings.home));
  } catch (error) {
    refuseMisspelt(config);
    throw error;
  }
  reportUnread(config);
  return settings;
}

import { parseCharset } from "../base/charsets.js";
import type { Section } from "../config/section.js";
import { parseBoolean } from "../config/values.js";
import { defaultHttpSettings, readHttpSettings, type HttpSettings } from "./http/settings.js";
import { readDisabledInputs } from "./input-plugins.js";
import { parseLocation, schemeOf, type StorageLocation } from "./location.js";

/** Plain data, so that a scan can make its own MusicFiles from it. */
export interface StorageSettings {
  readonly musicDirectory: StorageLocation | undefined;
  /** The share's server may be asleep, so nothing but play and kept music asks it for anything. */
  readonly sparesServer: boolean;
  /** Each folder in it is a disk that comes and goes. */
  readonly diskDirectory: string | undefined;
  readonly followInsideSymlinks: boolean;
  /** Undefined to follow only those that the library has found music behind. */
  readonly followOutsideSymlinks: boolean | undefined;
  /** Of the names in a local music directory, if not UTF-8. */
  readonly nameCharset: string | undefined;
  /** Of CUE sheets and playlists that are not Unicode. Undefined to find it out for each. */
  readonly textCharset: string | undefined;
  readonly http: HttpSettings;
  /** By MPD's names for its input plugins. */
  readonly disabledInputs: readonly string[];
}

/** A server that sleeps when nobody is connected must see the connection go. */
const IDLE_SECONDS = 90;

/** Gives "yes", "no" or a MAC address. */
export function parseWakeServer(text: string): string {
  if (/^[\da-f]{2}([:-][\da-f]{2}){5}$/i.test(text)) return text;
  try {
    return parseBoolean(text) ? "yes" : "no";
  } catch {
    throw new Error("expected yes, no, or a MAC address such as 00:11:32:aa:bb:cc");
  }
}

/** A MAC address, or "yes" for the share's own. Undefined for "no". */
export function readWakeServer(config: Section): string | undefined {
  const setting = config.parsed("wake_server", parseWakeServer);
  return setting === "no" ? undefined : setting;
}

export function readStorageSettings(config: Section): StorageSettings {
  const curl = config.blocks("input").findLast((block) => block.text("plugin") === "curl");
  // MPD knows more character sets than Node does, and a file that names one of those must still start.
  config.tolerate("filesystem_charset", "playlist_charset");
  const location = readMusicDirectory(config);
  const sparesServer = readWakeServer(config) !== undefined && location !== undefined && location.kind !== "local";
  return {
    musicDirectory: sparesServer ? { ...location, idleSeconds: IDLE_SECONDS } : location,
    sparesServer,
    diskDirectory: config.path("disk_directory"),
    followInsideSymlinks: config.boolean("follow_inside_symlinks") ?? true,
    followOutsideSymlinks: config.boolean("follow_outside_symlinks"),
    nameCharset: config.parsed("filesystem_charset", parseCharset)?.replace(/^utf-8$/, "") || undefined,
    textCharset: config.parsed("playlist_charset", parseCharset),
    http: curl ? readHttpSettings(curl) : defaultHttpSettings,
    disabledInputs: readDisabledInputs(config),
  };
}

function readMusicDirectory(config: Section): StorageLocation | undefined {
  const location = config.parsed("music_directory", (text) =>
    parseLocation(schemeOf(text) ? text : config.expandPath(text)),
  );
  const user = config.text("music_directory_user");
  const password = config.text("music_directory_password");
  if (user === undefined && password === undefined) return location;
  if (location === undefined || location.kind === "local" || location.kind === "nfs") {
    const name = user === undefined ? "music_directory_password" : "music_directory_user";
    config.warn(name, "only an smb://, http:// or https:// music_directory has a user and password");
    return location;
  }
  return { ...location, user: user ?? location.user, password: password ?? location.password };
}

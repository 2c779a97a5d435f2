import { accessSync, constants, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { logFor } from "../base/log.js";
import { loadConfig } from "./config.js";
import { configHome, ownHome } from "./paths.js";

const SYSTEM_FILE = "/etc/mpd.conf";
const PACKAGED_MUSIC_FOLDER = "/var/lib/mpd/music";

export function usualPlaces(): string[] {
  const home = ownHome();
  const inHome = [".mpdconf", ".mpd/mpd.conf"].map((name) => join(home.folder, name));
  return [join(configHome(home), "mpd/mpd.conf"), ...inHome, SYSTEM_FILE];
}

/** The configuration in the first of MPD's usual places that has one. */
export function findConfigFile(): string | undefined {
  const file = usualPlaces().find((place) => existsSync(place));
  const reason = file === SYSTEM_FILE ? reasonToPassOver(file) : undefined;
  if (!reason) return file;
  logFor("config").notice(`passing over ${file}: ${reason}`);
  return undefined;
}

/** Installing the mpd package leaves a file that nobody wrote, with which there would be nothing to hear. */
function reasonToPassOver(file: string): string | undefined {
  try {
    accessSync(file, constants.R_OK);
  } catch {
    return "this user may not read it";
  }
  const config = loadConfig(file);
  const untouched =
    config.text("music_directory") === PACKAGED_MUSIC_FOLDER &&
    ["audio_output", "database"].every((name) => config.blocks(name).length === 0) &&
    config.text("port") === undefined &&
    showsNothing(PACKAGED_MUSIC_FOLDER);
  return untouched ? "it is the mpd package's example, with no music and no output" : undefined;
}

function showsNothing(folder: string): boolean {
  try {
    return readdirSync(folder).length === 0;
  } catch {
    return true;
  }
}

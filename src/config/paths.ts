import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { closestTo, didYouMean } from "../base/spelling.js";
import type { Folders } from "./section.js";

/** Whose `~` and XDG folders a path means. */
export interface Home {
  readonly folder: string;
  readonly environment: NodeJS.ProcessEnv;
}

export function ownHome(environment = process.env): Home {
  return { folder: environment.HOME || (findAccount(process.getuid?.() ?? 0)?.home ?? "/"), environment };
}

/** The home that follows the `user` setting. The XDG variables of whoever started moonlet are not that user's. */
export function homeOf(user: string | undefined, environment = process.env): Home {
  const account = user === undefined ? undefined : findAccount(user);
  if (!account || account.uid === process.getuid?.()) return ownHome(environment);
  const inherited = Object.entries(environment).filter(([name]) => !name.startsWith("XDG_"));
  return { folder: account.home, environment: Object.fromEntries(inherited) };
}

/** systemd's variables hold a list, of which the first is the service's own. */
function folderIn(home: Home, variable: string): string | undefined {
  const folder = home.environment[variable]?.split(":")[0];
  return folder?.startsWith("/") ? folder : undefined;
}

const xdgFolder = (variable: string, fallback: string) => (home: Home) =>
  folderIn(home, variable) ?? join(home.folder, fallback);

export const configHome = xdgFolder("XDG_CONFIG_HOME", ".config");
const cacheHome = xdgFolder("XDG_CACHE_HOME", ".cache");
const stateHome = xdgFolder("XDG_STATE_HOME", ".local/state");

/** ~/Music, under the name that the desktop gave it in the user's language. */
export function musicHome(home: Home): string {
  const list = join(configHome(home), "user-dirs.dirs");
  const listed = existsSync(list) ? /^XDG_MUSIC_DIR="(.+)"/m.exec(readFileSync(list, "utf8"))?.[1] : undefined;
  return folderIn(home, "XDG_MUSIC_DIR") ?? listed?.replace(/^\$HOME/, () => home.folder) ?? join(home.folder, "Music");
}

const variables = new Map<string, (home: Home) => string | undefined>([
  ["HOME", (home) => home.folder],
  ["XDG_CONFIG_HOME", configHome],
  ["XDG_CACHE_HOME", cacheHome],
  ["XDG_STATE_HOME", stateHome],
  ["XDG_DATA_HOME", xdgFolder("XDG_DATA_HOME", ".local/share")],
  ["XDG_MUSIC_DIR", musicHome],
  ["XDG_RUNTIME_DIR", (home) => folderIn(home, "XDG_RUNTIME_DIR")],
]);

/** Expands a leading `~`, `~user` or `$VARIABLE`. */
export function expandPath(text: string, home: Home): string {
  return text.replace(/^([~$])([^/]*)/, (_start, sign: string, name: string) => {
    if (sign === "~") {
      const folder = name ? findAccount(name)?.home : home.folder;
      if (folder === undefined) throw new Error(`there is no user "${name}"`);
      return folder;
    }
    const variable = variables.get(name.replace(/^\{(.*)\}$/, "$1"));
    if (!variable) throw new Error(`unknown variable $${name}${didYouMean(closestTo(name, variables.keys()))}`);
    const folder = variable(home);
    if (folder === undefined) throw new Error(`$${name} is not set`);
    return folder;
  });
}

export function defaultFolders(home: Home): Folders {
  return {
    state: folderIn(home, "STATE_DIRECTORY") ?? join(stateHome(home), "moonlet"),
    cache: folderIn(home, "CACHE_DIRECTORY") ?? join(cacheHome(home), "moonlet"),
  };
}

export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
}

/** A user of this machine, by name or by number. */
export function findAccount(user: string | number): Account | undefined {
  for (const line of readFileSync("/etc/passwd", "utf8").split("\n")) {
    const [name, , uid, gid, , home] = line.split(":");
    if (name && home && (name === user || uid === String(user))) {
      return { name, uid: Number(uid), gid: Number(gid), home };
    }
  }
  return undefined;
}

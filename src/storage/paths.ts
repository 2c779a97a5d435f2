import { StorageError } from "./storage.js";

/** True for "" and for names joined by single slashes, none of which leads up or stays in place. */
export function isSafePath(path: string): boolean {
  return path === "" || !/(?:^|\/)\.{0,2}(?:\/|$)|\0/.test(path);
}

export function checkPath(path: string): void {
  if (!isSafePath(path)) throw new StorageError("denied", `${path}: not a path inside the music directory`);
}

export function joinPath(folder: string, name: string): string {
  if (folder === "" || name === "") return folder + name;
  return folder.endsWith("/") ? folder + name : `${folder}/${name}`;
}

/** What is left of `path` after `folder`: "" for the folder itself, undefined for a path that is not in it. */
export function pathBelow(folder: string, path: string): string | undefined {
  if (path === folder) return "";
  const prefix = folder === "" || folder.endsWith("/") ? folder : `${folder}/`;
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

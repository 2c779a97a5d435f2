// A URI within the library is relative to the music directory; "" is the root.
import type { Song } from "./song.js";

/** Whether the URI names something below the root, and fits on one line of a reply. */
export function isSafeUri(uri: string): boolean {
  return uri !== "" && isSafePath(uri) && !/[\n\r]/.test(uri);
}

export function parentOf(uri: string): string {
  return uri.slice(0, Math.max(0, uri.lastIndexOf("/")));
}

export function nameOf(uri: string): string {
  return uri.slice(uri.lastIndexOf("/") + 1);
}

export function childOf(directory: string, name: string): string {
  return directory === "" ? name : `${directory}/${name}`;
}

/** Whether `uri` is `base` or lies below it. */
export function isWithin(uri: string, base: string): boolean {
  return base === "" || (uri.startsWith(base) && (uri.length === base.length || uri[base.length] === "/"));
}

/** True for "" and for names joined by single slashes, none of which leads up or stays in place. */
export function isSafePath(path: string): boolean {
  return path === "" || !/(?:^|\/)\.{0,2}(?:\/|$)|\0/.test(path);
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

/** A CUE sheet shows as a directory of tracks. `index` counts from 0. */
export function trackUri(sheetUri: string, index: number): string {
  return `${sheetUri}/track${String(index + 1).padStart(4, "0")}`;
}

export function parseTrackUri(uri: string): { sheetUri: string; index: number } | undefined {
  const [, sheetUri, number] = /^(.+\.cue)\/track(\d{4})$/is.exec(uri) ?? [];
  return sheetUri === undefined ? undefined : { sheetUri, index: Number(number) - 1 };
}

/** As in MPD, a file of several tunes shows as a directory: game.nsf/tune_001.nsf. `number` counts from 1. */
export function tuneUri(fileUri: string, number: number): string {
  return `${fileUri}/tune_${String(number).padStart(3, "0")}${fileUri.slice(fileUri.lastIndexOf("."))}`;
}

export function parseTuneUri(uri: string): { fileUri: string; number: number } | undefined {
  const [, fileUri, , number] = (uri.includes("/tune_") && /^(.+(\.\w+))\/tune_(\d{3})\2$/is.exec(uri)) || [];
  return fileUri === undefined ? undefined : { fileUri, number: Number(number) };
}

/** Whether it is a CUE track that does not know its file yet. */
export function isUnlocated(song: Song): boolean {
  return song.realUri === undefined && parseTrackUri(song.uri) !== undefined;
}

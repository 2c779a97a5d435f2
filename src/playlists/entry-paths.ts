import { posix } from "node:path";
import { hidePasswords } from "../base/passwords.js";
import { withoutControls } from "../song/tags.js";
import { pathBelow } from "../song/uri.js";
import { pathOfFileUrl, schemeOf, unescapeUrlPart } from "../storage/location.js";

/** A path from the root of a Windows drive or share. */
const WINDOWS_ROOT = /^(?:\/?[a-z]:[\\/]|\\)/i;
const MAX_TAILS = 12;

/**
 * What an entry names, by its spelling alone: a URI within the music directory, an absolute path or a URL.
 * `musicUrl` is the music directory's own path or URL. A relative entry cannot climb out of it.
 */
export function entryUri(written: string, base: string, musicUrl: string): string {
  return withoutControls(resolve(written, base, musicUrl));
}

function resolve(written: string, base: string, musicUrl: string): string {
  const scheme = schemeOf(written);
  if (scheme !== undefined && scheme !== "file") {
    const inside = musicUrl ? pathBelow(musicUrl, hidePasswords(written)) : undefined;
    return inside ? withinRoot(unescapeUrlPart(inside)) : written;
  }
  if (schemeOf(base)) return resolveAgainstUrl(written, base);

  const path = scheme ? pathOfFileUrl(written) : written;
  if (WINDOWS_ROOT.test(path)) return path;
  if (!path.startsWith("/") && !base.startsWith("/")) return withinRoot(`${base}/${path}`);
  const absolute = posix.resolve(base || "/", path);
  return (musicUrl && pathBelow(musicUrl, absolute)) || absolute;
}

/** Of its own accord, a URL takes a backslash for a slash only in HTTP. A share's options hold for all its files. */
function resolveAgainstUrl(written: string, base: string): string {
  const isOnShare = !/^https?:/i.test(base) && schemeOf(written) === undefined;
  const reference = isOnShare ? written.replaceAll("\\", "/") : written;
  if (!URL.canParse(reference, base)) return written;
  const options = isOnShare ? /\?\w+=[\w=&-]*$/.exec(base)?.[0] : undefined;
  return new URL(reference, base).href + (options ?? "");
}

function withinRoot(path: string): string {
  return posix.normalize(`/${path}`).slice(1);
}

/** Whether an entry may have been written for another computer, so that only a search tells what it means. */
export function isForeign(uri: string): boolean {
  return schemeOf(uri) === undefined && (uri.startsWith("/") || uri.includes("\\") || WINDOWS_ROOT.test(uri));
}

/**
 * Where in the music directory an entry may be, likeliest first. Of a path on another computer, such as
 * D:\Music\Artist\Album\01.flac or moOde's NAS/Music/Album/01.flac, some tail is usually right, from the root or from the playlist's folder.
 */
export function likelyUris(written: string, base: string): string[] {
  const path = (schemeOf(written) === "file" ? pathOfFileUrl(written) : written).replaceAll("\\", "/");
  const folder = base.startsWith("/") ? "" : base;
  const isRelative = !path.startsWith("/") && !WINDOWS_ROOT.test(path);
  const names = withinRoot(path).split("/").slice(-MAX_TAILS);
  const tails = names.map((_, index) => names.slice(index).join("/"));
  // A bare file name is no evidence, except beside the playlist.
  const beside = (isRelative ? [path, unescapeUrlPart(path)] : tails).map((tail) => withinRoot(`${folder}/${tail}`));
  return [...new Set(isRelative ? [...beside, ...tails.slice(0, -1)] : [...tails.slice(0, -1), ...beside])];
}

// A URI within the library is relative to the music directory; "" is the root.
import { isSafePath } from "../storage/paths.js";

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

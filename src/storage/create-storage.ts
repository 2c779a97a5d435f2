import { LocalStorage } from "./local.js";
import { parseLocation, type StorageLocation } from "./location.js";
import type { Storage } from "./storage.js";

/** Makes a storage from a location, an absolute path or a URL. Nothing is loaded or connected until it is used. */
export function createStorage(place: StorageLocation | string): Storage {
  const location = typeof place === "string" ? parseLocation(place) : place;
  if (location.kind === "local") return new LocalStorage(location.url);
  throw new Error(`${location.kind}:// is not a kind of storage`);
}

import { NameCharset } from "../base/charsets.js";
import { defaultHttpSettings, type HttpSettings } from "./http/settings.js";
import { LazyStorage } from "./lazy-storage.js";
import { LocalStorage } from "./local.js";
import { parseLocation, type RemoteLocation, type StorageLocation } from "./location.js";
import type { Storage } from "./storage.js";

/** Makes a storage from a location, an absolute path or a URL. Nothing is loaded or connected until it is used. */
export function createStorage(
  place: StorageLocation | string,
  http = defaultHttpSettings,
  nameCharset?: string,
): Storage {
  if (typeof place === "string" && place.startsWith("udisks://"))
    return new LazyStorage(place, async () => new (await import("./udisks.js")).UdisksStorage(place));
  const location = typeof place === "string" ? parseLocation(place) : place;
  if (location.kind === "local")
    return new LocalStorage(location.url, nameCharset ? new NameCharset(nameCharset) : undefined);
  return new LazyStorage(location.url, () => loadStorage(location, http));
}

async function loadStorage(location: RemoteLocation, http: HttpSettings): Promise<Storage> {
  if (location.kind === "nfs") return new (await import("./nfs/nfs-storage.js")).NfsStorage(location);
  if (location.kind === "smb") return new (await import("./smb/smb-storage.js")).SmbStorage(location);
  return new (await import("./http/webdav-storage.js")).WebDavStorage(location, http);
}

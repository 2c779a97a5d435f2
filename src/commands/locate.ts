import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { isLoopback } from "../base/addresses.js";
import { CommandError } from "../base/errors.js";
import { isLineIn, parseLineInUri } from "../decoders/line-in-settings.js";
import { decoderList } from "../decoders/plugins.js";
import { decoderUrlSchemes } from "../decoders/stream-urls.js";
import { isBuilt, notBuilt } from "../native/programs.js";
import type { ClientConnection } from "../protocol/connection.js";
import { isSafeUri, pathBelow } from "../song/uri.js";
import { storageSchemes } from "../storage/input-plugins.js";
import { pathOfFileUrl, schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import type { AccessSettings, Permissions } from "./permissions.js";

const READABLE_BY_ALL = 0o444;

/** What a client's URI turned out to name. */
export interface Location {
  /**
   * "library": relative to the music directory, and "" for its root; the library and the storage refuse one that
   * leads out of it. "file": an absolute path outside it, which this client may read.
   */
  readonly kind: "library" | "file" | "url";
  readonly uri: string;
}

/** The kinds of URL that a song may have, sorted. */
export function playableSchemes({ settings: { disabledInputs } }: MusicFiles): string[] {
  const streams = decoderList().some(({ name }) => name === "ffmpeg") ? decoderUrlSchemes : [];
  const pluginOf = (scheme: string): string => (scheme.startsWith("mms") ? "mms" : "ffmpeg");
  return [
    ...storageSchemes(disabledInputs),
    ...streams.filter((scheme) => !disabledInputs.includes(pluginOf(scheme))),
    ...(disabledInputs.includes("cdio_paranoia") || !isBuilt("cdda") ? [] : ["cdda"]),
    ...(disabledInputs.includes("alsa") ? [] : ["alsa"]),
  ].sort();
}

/** Who names a URI. */
export interface Asker {
  readonly connection: ClientConnection;
  readonly permissions: Permissions;
}

export async function locate(
  uri: string,
  musicFiles: MusicFiles,
  access: AccessSettings,
  asker: Asker,
): Promise<Location> {
  const { connection } = asker;
  const scheme = schemeOf(uri);
  if (scheme === undefined && !uri.startsWith("/")) return { kind: "library", uri };
  if (scheme === "cdda") await checkCdAccess(uri, connection);
  if (scheme !== undefined && scheme !== "file") {
    if (!playableSchemes(musicFiles).includes(scheme)) throw new CommandError("argument", "Unsupported URI scheme");
    if (isLineIn(uri)) checkLineInAccess(uri, access, asker);
    return { kind: "url", uri };
  }
  const path = scheme ? pathOfFileUrl(uri) : uri;
  const inside = musicFiles.localRoot === undefined ? undefined : pathBelow(musicFiles.localRoot, path);
  if (inside !== undefined && (inside === "" || isSafeUri(inside))) return { kind: "library", uri: inside };
  if (!connection.isLocal) throw new CommandError("permission", "Access to local files via TCP is not allowed");
  if (!path.startsWith("/") || /[\0\r\n]/.test(path)) throw new CommandError("argument", "Malformed file:// URI");
  await checkAccess(resolve(path), connection.peerUid);
  return { kind: "file", uri: resolve(path) };
}

/** A capture device may be a microphone, so only the owner may open one that the configuration does not offer. */
function checkLineInAccess(uri: string, access: AccessSettings, { connection, permissions }: Asker): void {
  const { offeredLineIn, isUnrestricted } = access;
  const device = parseLineInUri(uri).named || offeredLineIn;
  if (device !== undefined && device === offeredLineIn) return;
  const isOnThisMachine = connection.isLocal || isLoopback(connection.socket.remoteAddress ?? "");
  // The page has every permission, whoever its visitor is.
  const isAdmin = permissions.has("admin") && !connection.isOnBehalfOfNetwork;
  if (isAdmin && (isOnThisMachine || !isUnrestricted)) return;
  throw new CommandError(
    "permission",
    'Recording from a device needs the admin password, or that device as default_device of the input "alsa"',
  );
}

/** Anyone may name a drive. An image is a local file. */
async function checkCdAccess(uri: string, connection: ClientConnection): Promise<void> {
  if (!isBuilt("cdda")) throw new CommandError("argument", notBuilt("cdda"));
  const { device } = (await import("../decoders/cd.js")).parseCdUri(uri);
  if (/^(\/dev\/(sr|cdrom)\d*)?$/.test(device)) return;
  if (!connection.isLocal) throw new CommandError("permission", "Access to local files via TCP is not allowed");
  await checkAccess(resolve(device), connection.peerUid);
}

/** The daemon must not read for a user what that user could not. */
async function checkAccess(path: string, uid: number | undefined): Promise<void> {
  if (uid !== undefined && uid === process.geteuid?.()) return;
  const file = await stat(path);
  if (file.uid !== uid && (file.mode & READABLE_BY_ALL) !== READABLE_BY_ALL) {
    throw new CommandError("permission", "Access denied");
  }
}

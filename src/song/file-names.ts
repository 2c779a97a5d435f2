import { bytesOfText, hasEscapedBytes } from "../base/name-bytes.js";
import { decodeText } from "../base/text.js";

const suffixes = /[^/]\.(m3u8?|pls|xspf|asx|rss|cue)$/i;

/** Whether a file of the music directory is listed as a playlist. */
export function isPlaylistFile(name: string): boolean {
  return suffixes.test(name);
}

export function isCueSheet(name: string): boolean {
  return /[^/]\.cue$/i.test(name);
}

/** By suffix: MPD's plugin for that kind of archive. */
export const archivePlugins: Readonly<Partial<Record<string, string>>> = { zip: "zzip", bz2: "bz2", iso: "iso" };

/** Parts a path after the first name in it that is an archive's. That may still be a folder of such a name. */
export function splitAtArchive(path: string): { archive: string; suffix: string; inner: string } | undefined {
  const found = /[^/]\.(zip|bz2|iso)(?:\/|$)/i.exec(path);
  if (!found) return undefined;
  const end = found.index + ".zip".length + 1;
  return { archive: path.slice(0, end), suffix: path.slice(end - 3, end).toLowerCase(), inner: path.slice(end + 1) };
}

/** What is left of a file name to Windows and macOS, which heed neither letter case nor how an accent is encoded. */
export function looseName(name: string): string {
  return readableName(name).normalize("NFC").toLowerCase();
}

/** The name among `names` that such a system would open for `wanted`. */
export function findLoosely(wanted: string, names: readonly string[]): string | undefined {
  if (names.includes(wanted)) return wanted;
  const loose = looseName(wanted);
  return names.find((name) => looseName(name) === loose);
}

/** A name that is not UTF-8, read in the code page that it seems to be in. */
export function readableName(name: string): string {
  return hasEscapedBytes(name) ? decodeText(bytesOfText(name)) : name;
}

/** What Macs, Windows and NAS boxes leave beside the music: resource forks, thumbnails, bins and snapshots. */
const LITTER =
  /(?:^|\/)(?:\._[^/]*|\.(?:DS_Store|Apple(?:Double|DB|Desktop)|Trash(?:es|-\d+)?|Spotlight-V100|fseventsd|TemporaryItems|recycle|snapshots?|zfs|@__[^/]*)|__MACOSX|@(?:eaDir|Recycle|Recently-Snapshot|Transcode|tmp)|#(?:recycle|snapshot)|\$RECYCLE\.BIN|System Volume Information|Network Trash Folder|lost\+found|Thumbs\.db|desktop\.ini)(?:\/|$)/i;

/** For a name, or a path with such a name in it. */
export const isLitter = (path: string): boolean => LITTER.test(path);

const suffixes = /[^/]\.(m3u8?|pls|xspf|asx|rss|cue)$/i;

/** Whether a file of the music directory is listed as a playlist. */
export function isPlaylistFile(name: string): boolean {
  return suffixes.test(name);
}

export function isCueSheet(name: string): boolean {
  return /[^/]\.cue$/i.test(name);
}

/** What is left of a file name to Windows and macOS, which heed neither letter case nor how an accent is encoded. */
export function looseName(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

/** The name among `names` that such a system would open for `wanted`. */
export function findLoosely(wanted: string, names: readonly string[]): string | undefined {
  if (names.includes(wanted)) return wanted;
  const loose = looseName(wanted);
  return names.find((name) => looseName(name) === loose);
}

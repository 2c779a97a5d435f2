const suffixes = /[^/]\.(m3u8?|pls|xspf|asx|rss|cue)$/i;

/** Whether a file of the music directory is listed as a playlist. */
export function isPlaylistFile(name: string): boolean {
  return suffixes.test(name);
}

export function isCueSheet(name: string): boolean {
  return /[^/]\.cue$/i.test(name);
}

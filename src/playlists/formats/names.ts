/** MPD's names for its playlist plugins. */
export const formatNames = ["m3u", "extm3u", "pls", "xspf", "asx", "rss", "cue", "embcue", "flac"] as const;

export type FormatName = (typeof formatNames)[number];

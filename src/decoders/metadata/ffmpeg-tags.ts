import { type TagName, tagNames, type TagPair } from "../../song/tags.js";
import type { MetadataCollector } from "./findings.js";
import { musicBrainzTags } from "./tag-text.js";

/** FFmpeg's names in lower case, in the order in which MPD lists the tags of a file that FFmpeg has read. */
const names: readonly (readonly [key: string, name: TagName])[] = [
  ...tagNames.map((name) => [name.toLowerCase(), name] as const),
  ["year", "Date"],
  ["album_artist", "AlbumArtist"],
  ["sort_album_artist", "AlbumArtistSort"],
  ["sort_album", "AlbumSort"],
  ["sort_artist", "ArtistSort"],
  ["sort_name", "TitleSort"],
  ...[...musicBrainzTags].map(([key, name]) => [key.toLowerCase(), name] as const),
];

export function addFfmpegTags(found: readonly TagPair[], findings: MetadataCollector): void {
  const lowered = found.map(([key, value]) => [key.toLowerCase(), value] as const);
  for (const [key, name] of names) for (const tag of lowered) if (tag[0] === key) findings.addTag(name, tag[1]);
}

import type { TagPair } from "../song/tags.js";
import type { SongFile } from "./identify.js";

export const isLoudnessTag = ([name]: TagPair): boolean => /^(replaygain|r128|mixramp)_/i.test(name);

export const statesGain = (comments: readonly TagPair[]): boolean =>
  comments.some(([name]) => /^(replaygain|r128)_(track|album)_gain$/i.test(name));

export function loudnessTagsIn(comments: readonly TagPair[]): Map<string, string> {
  const found = comments.filter(isLoudnessTag);
  return new Map(found.reverse().map(([name, value]) => [name.toLowerCase(), value]));
}

/** Tags are read only when something asks for them, so that plain playing of a file never loads their parsers. */
export async function commentsOf(file: SongFile): Promise<readonly TagPair[]> {
  if (!file.reader.seekable) return file.streamComments?.() ?? [];
  const { readOwnComments } = await import("./metadata/read-metadata.js");
  return readOwnComments(file);
}

export const loudnessTagsOf = async (file: SongFile): Promise<Map<string, string>> =>
  loudnessTagsIn(await commentsOf(file));

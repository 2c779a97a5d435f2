import type { TagPair } from "../song/tags.js";
import type { SongFile } from "./identify.js";

export function loudnessTagsIn(comments: readonly TagPair[]): Map<string, string> {
  const found = comments.filter(([name]) => /^(replaygain|r128|mixramp)_/i.test(name));
  return new Map(found.reverse().map(([name, value]) => [name.toLowerCase(), value]));
}

/** Tags are read only when something asks for them, so that plain playing never loads their parsers. */
export async function commentsOf(file: SongFile): Promise<readonly TagPair[]> {
  if (!file.reader.seekable) return [];
  const { readOwnComments } = await import("./metadata/read-metadata.js");
  return readOwnComments(file);
}

export const loudnessTagsOf = async (file: SongFile): Promise<Map<string, string>> =>
  loudnessTagsIn(await commentsOf(file));

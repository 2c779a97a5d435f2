import type { TagPair } from "../../song/tags.js";
import type { Source } from "../../storage/source.js";
import { readMetadata } from "./read-metadata.js";

/** The file's tags by its own names, without those that cannot be a line of the protocol. */
export async function readComments(source: Source): Promise<TagPair[]> {
  const { comments } = await readMetadata(source, "comments");
  return comments.filter(([name, value]) => /^[a-z][a-z_-]*$/i.test(name) && !/[^ -\uffff]/.test(value));
}

import { type TagName, tagNames } from "./tags.js";

/** A choice of tags, as `tagtypes` and `metadata_to_use` make it. */
export class TagMask {
  static readonly all = new TagMask(tagNames);
  static readonly none = new TagMask([]);

  /** In the order of `tagtypes`. */
  readonly names: readonly TagName[];
  readonly #hiddenLines: RegExp | undefined;

  constructor(names: Iterable<TagName>) {
    const chosen = new Set(names);
    const hidden = tagNames.filter((name) => !chosen.has(name));
    this.names = tagNames.filter((name) => chosen.has(name));
    // Not ^ and the dot, to which U+2028 would end a line too.
    this.#hiddenLines = hidden.length > 0 ? new RegExp(`(?<![^\n])(?:${hidden.join("|")}): [^\n]*\n`, "g") : undefined;
  }

  has(name: TagName): boolean {
    return this.names.includes(name);
  }

  with(names: readonly TagName[]): TagMask {
    return new TagMask([...this.names, ...names]);
  }

  without(names: readonly TagName[]): TagMask {
    return new TagMask(this.names.filter((name) => !names.includes(name)));
  }

  /** The tags that both masks have. */
  within(other: TagMask): TagMask {
    return new TagMask(this.names.filter((name) => other.has(name)));
  }

  /** Drops the lines of other tags from `Song.tags`. */
  apply(tags: string): string {
    return this.#hiddenLines ? tags.replace(this.#hiddenLines, "") : tags;
  }
}

/** What a sticker is stuck on. `type` is "song", "playlist", "filter" or a tag's name. */
export interface Subject {
  readonly type: string;
  readonly uri: string;
}

export interface FoundSticker {
  readonly uri: string;
  readonly value: string;
  /** The server does not have it yet, and perhaps not its song either. */
  readonly isWaiting?: boolean;
}

export type Sticker = readonly [type: string, uri: string, name: string, value: string];
/** What a sticker has become. Null is for one that is deleted. */
export type Update = readonly [type: string, uri: string, name: string, value: string | null];
export type NamedValue = readonly [name: string, value: string];
export type NameAndType = readonly [name: string, type: string];
export type Sign = "+" | "-";

export interface StickerSource {
  /** In the order of their names. */
  list(subject: Subject): Promise<readonly NamedValue[]>;
  /** The stickers of one name on songs below a directory, or on other things whose URI begins so, in URI order. */
  find(within: Subject, name: string): AsyncIterable<readonly FoundSticker[]>;
  names(): Promise<readonly NameAndType[]>;
  /** Every sticker, some at a time. */
  pages(): AsyncIterable<readonly Sticker[]>;
}

export interface StickerStore extends StickerSource {
  set(subject: Subject, name: string, value: string): Promise<void>;
  /** Adds or subtracts. A sticker that is not there yet is set to `amount` either way, as in MPD. */
  adjust(subject: Subject, name: string, sign: Sign, amount: string): Promise<void>;
  /** Deletes one sticker or all, and tells whether there was any. */
  delete(subject: Subject, name?: string): Promise<boolean>;
  /** A sticker that is there already keeps its value. */
  addMissing(stickers: readonly Sticker[]): Promise<void>;
}

/** How the URIs begin that `find` looks at. */
export function prefixOf({ type, uri }: Subject): string {
  return type === "song" && uri !== "" ? `${uri}/` : uri;
}

/** Tells stickers apart in a Map. No part of it can hold a line break. */
export const keyOf = (type: string, uri: string, name: string): string => `${type}\n${uri}\n${name}`;

export function valuesByKey(stickers: readonly Sticker[]): Map<string, string> {
  return new Map(stickers.map(([type, uri, name, value]) => [keyOf(type, uri, name), value]));
}

/** Which types of sticker are on the server. */
export type Scope = "songs" | "all but playlists" | "all";

export function isInScope(scope: Scope, type: string): boolean {
  if (scope === "songs") return type === "song";
  return scope === "all" || type !== "playlist";
}

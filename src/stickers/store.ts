/** What a sticker is stuck on. `type` is "song", "playlist", "filter" or a tag's name. */
export interface Subject {
  readonly type: string;
  readonly uri: string;
}

export interface FoundSticker {
  readonly uri: string;
  readonly value: string;
}

export type Sticker = readonly [type: string, uri: string, name: string, value: string];
export type NamedValue = readonly [name: string, value: string];
export type NameAndType = readonly [name: string, type: string];

export interface StickerStore {
  /** In the order of their names. */
  list(subject: Subject): Promise<readonly NamedValue[]>;
  set(subject: Subject, name: string, value: string): Promise<void>;
  /** Adds or subtracts. A sticker that is not there yet is set to `amount` either way, as in MPD. */
  adjust(subject: Subject, name: string, sign: "+" | "-", amount: string): Promise<void>;
  /** Deletes one sticker or all, and tells whether there was any. */
  delete(subject: Subject, name?: string): Promise<boolean>;
  /** The stickers of one name on songs below a directory, or on other things whose URI begins so, in URI order. */
  find(within: Subject, name: string): AsyncIterable<readonly FoundSticker[]>;
  names(): Promise<readonly NameAndType[]>;
}

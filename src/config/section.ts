/**
 * The top level of an mpd.conf, or one of its blocks. A getter gives undefined for an absent setting, and throws an
 * error that names file and line for a wrong value. Settings that no getter asks for are reported afterwards.
 */
export interface Section {
  /** Where the section begins, as FILE:LINE. */
  readonly place: string;
  text(name: string): string | undefined;
  requiredText(name: string): string;
  boolean(name: string): boolean | undefined;
  integer(name: string, min: number, max?: number): number | undefined;
  number(name: string, min?: number, max?: number): number | undefined;
  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined;
  /** An absolute path, with `~` and MPD's variables expanded. */
  path(name: string): string | undefined;
  /** The last value, through a parser that throws on a wrong one. */
  parsed<Value>(name: string, parse: (text: string) => Value): Value | undefined;
  /** Every value of a setting that may be repeated. */
  all<Value>(name: string, parse: (text: string) => Value): Value[];
  blocks(name: string): Section[];
  /** Its settings but those named, as a text that tells whether a section has changed. */
  textWithout(...names: string[]): string;
  /** Expands `~` and MPD's variables, for a value that is only sometimes a path. */
  expandPath(text: string): string;
  /** Warns, once and with file and line, of a setting or (without a name) of this whole block. */
  warn(name: string | undefined, message: string): void;
  /** Has a mistake in these settings (without names, in any) give a warning in place of an error, and be ignored. */
  tolerate(...names: string[]): void;
  /** Throws for a setting or (without a name) for this whole block. */
  fail(name: string | undefined, message: string): never;
}

/** Where moonlet keeps its own files when the configuration names no place. They may not exist yet. */
export interface Folders {
  /** What must not be lost: the queue, playlists, stickers. */
  readonly state: string;
  /** What can be made again: the index, the mirror. */
  readonly cache: string;
}

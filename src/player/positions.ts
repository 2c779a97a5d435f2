import { CommandError } from "../base/errors.js";

/** Positions from `start` up to but not including `end`, which is Infinity for "to the last". */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** Where songs are to go: `offset` songs from the start of the queue, or away from the current song. */
export interface Placement {
  readonly from: "start" | "after-current" | "before-current";
  readonly offset: number;
}

export const everything: Range = { start: 0, end: Infinity };

export function badIndex(): CommandError {
  return new CommandError("argument", "Bad song index");
}

export function noCurrentSong(): CommandError {
  return new CommandError("player-sync", "No current song");
}

/** Cuts a range off at the end of a list. Like MPD, it lets a range begin just past the last song, but no further. */
export function clip({ start, end }: Range, length: number): Range {
  if (start > length) throw badIndex();
  return { start, end: Math.min(end, length) };
}

/** The position that a placement stands for among `length` songs. */
export function place({ from, offset }: Placement, length: number, current: number | undefined): number {
  const within = (most: number): number => {
    if (offset > most) throw new CommandError("argument", `Number too large: ${offset}`);
    return offset;
  };
  if (from === "start") return within(length);
  if (current === undefined) throw noCurrentSong();
  return from === "after-current" ? current + 1 + within(length - current - 1) : current - within(current);
}

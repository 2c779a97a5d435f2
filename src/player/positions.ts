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

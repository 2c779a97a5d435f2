// Sets V8 up for a process that mostly waits, and lets it use its optimising compiler once there is real work.
// The flags are not on Node's command line, since any V8 flag makes Node compile its own modules afresh, which slows
// the start.
import { monotonicMs } from "./timeout.js";

/** So much work within a second is worth optimising for. One unit is a command. */
const BUSY_UNITS = 200;
/** For a few milliseconds of a longer task. */
export const SLICE_UNITS = 40;

/** Set while the optimising compiler is off. */
let setFlags: ((flags: string) => void) | undefined;
let isSetUp = false;
let units = 0;
let countedSinceMs = 0;

/** Left alone, a busy player's heap grows by 30 MB. The compiler takes 5 MB, and saves nothing while a song plays. */
export function keepV8Small(setter: (flags: string) => void): void {
  if (isSetUp) return;
  isSetUp = true;
  setFlags = setter;
  setFlags("--semi-space-growth-factor=1 --optimize-for-size --no-opt");
}

export function noteWork(moreUnits: number): void {
  if (!setFlags) return;
  if (units === 0) countedSinceMs = monotonicMs();
  units += moreUnits;
  if (units < BUSY_UNITS) return;
  units = 0;
  if (monotonicMs() - countedSinceMs > 1000) return;
  setFlags("--opt");
  setFlags = undefined;
}

// Percent and a control's level. As in alsamixer, a wide range in dB is spread by loudness: the cube root of amplitude.
import type { Level, Reading } from "../../native/alsa-mixer.js";

const WIDEST_LINEAR_DB = 2400;
/** The hundredths of a dB over which loudness changes tenfold. */
const DECADE = 6000;

const isWide = (db: Level): boolean => db.max - db.min > WIDEST_LINEAR_DB;
const loudness = (value: number, db: Level): number => 10 ** ((value - db.max) / DECADE);

export function percentOf({ raw, db }: Reading): number {
  const { value, min, max } = db ?? raw;
  if (!db || !isWide(db)) return max > min ? Math.round(((value - min) / (max - min)) * 100) : 100;
  const floor = loudness(min, db);
  return Math.round(((loudness(value, db) - floor) / (1 - floor)) * 100);
}

/** In dB if the control has a scale in dB, and otherwise in its own steps; not yet rounded. */
export function levelFor(percent: number, { raw, db }: Reading): number {
  const { min, max } = db ?? raw;
  if (!db || !isWide(db) || percent === 0) return min + (percent / 100) * (max - min);
  const floor = loudness(min, db);
  return max + DECADE * Math.log10(floor + (percent / 100) * (1 - floor));
}

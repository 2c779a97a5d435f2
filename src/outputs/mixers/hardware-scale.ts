// Percent and a control's level. As in alsamixer, a wide range in dB is spread by loudness: the cube root of amplitude.
import type { Level, Reading } from "../../native/alsa-mixer.js";

const WIDEST_LINEAR_DB = 2400;
/** The hundredths of a dB over which loudness changes tenfold. */
const DECADE = 6000;

const isWide = (db: Level): boolean => db.max - db.min > WIDEST_LINEAR_DB;
const loudness = (value: number, db: Level): number => 10 ** ((value - db.max) / DECADE);

/** The range in dB that percent covers. It ends at 0 dB, above which a DAC clips, unless nothing lies below that. */
function usableDb({ db, unityDb }: Reading): Level | undefined {
  if (!db || unityDb <= db.min || unityDb >= db.max) return db;
  return { value: Math.min(db.value, unityDb), min: db.min, max: unityDb };
}

/** Whether the control stands above what 100 percent means. */
export const isAboveFull = (reading: Reading): boolean => reading.db?.value !== usableDb(reading)?.value;

export function percentOf(reading: Reading): number {
  const { raw } = reading;
  const db = usableDb(reading);
  const { value, min, max } = db ?? raw;
  if (!db || !isWide(db)) return max > min ? Math.round(((value - min) / (max - min)) * 100) : 100;
  const floor = loudness(min, db);
  return Math.round(((loudness(value, db) - floor) / (1 - floor)) * 100);
}

/** In dB if the control has a scale in dB, and otherwise in its own steps; not yet rounded. */
export function levelFor(percent: number, reading: Reading): number {
  const { raw } = reading;
  const db = usableDb(reading);
  const { min, max } = db ?? raw;
  if (!db || !isWide(db) || percent === 0) return min + (percent / 100) * (max - min);
  const floor = loudness(min, db);
  return max + DECADE * Math.log10(1 - (1 - percent / 100) * (1 - floor));
}

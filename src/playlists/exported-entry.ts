import type { SongRange } from "../song/song.js";
import type { PlaylistEntry } from "./playlist.js";

/** A song of a playlist or a queue, as the commands that export and import them write it in JSON. */
export interface ExportedEntry extends PlaylistEntry {
  readonly priority?: number;
}

const isAmount = (value: unknown): value is number => Number.isFinite(value) && (value as number) >= 0;

function isRange(value: unknown): boolean {
  const { start, end } = Object(value) as Partial<SongRange>;
  return isAmount(start) && (end === undefined || (isAmount(end) && end > start));
}

export function isExportedEntry(value: unknown): value is ExportedEntry {
  const { uri, tags = "", durationMs = 0, range, priority = 0 } = Object(value) as Partial<ExportedEntry>;
  const hasTexts = typeof uri === "string" && /^[^\0\r\n]+$/.test(uri) && typeof tags === "string";
  const hasPriority = Number.isInteger(priority) && priority >= 0 && priority <= 255;
  return hasTexts && hasPriority && isAmount(durationMs) && (range === undefined || isRange(range));
}

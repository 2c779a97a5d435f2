import type { Song } from "../../song/song.js";
import type { Queue } from "../queue.js";
import type { QueueEdit } from "../queue-edit.js";
import { BYTES_A_SONG, bytesOfSong } from "../queue-space.js";
import type { StateRecord } from "./records.js";

const SONGS_A_RECORD = 200;
/** A record is copied several times on its way to the file. */
const BYTES_A_RECORD = 256 * 1024;

/** The records for one edit: several, if it adds many songs. */
export function editRecords(partition: string, edit: QueueEdit): StateRecord[] {
  if (edit.kind !== "append") return [{ partition, edit }];
  const records: StateRecord[] = [];
  let start = 0;
  let bytes = 0;
  edit.songs.forEach((song, index) => {
    const end = index + 1;
    bytes += bytesOfSong(song);
    if (end - start < SONGS_A_RECORD && bytes < BYTES_A_RECORD && end < edit.songs.length) return;
    records.push({ partition, edit: { kind: "append", songs: edit.songs.slice(start, end) } });
    start = end;
    bytes = 0;
  });
  return records;
}

/** The records that build a queue from nothing. */
export function queueRecords(partition: string, queue: Queue): StateRecord[] {
  const records = editRecords(partition, { kind: "append", songs: queue.songs() });
  for (const [id, priority] of queue.priorities) {
    const start = queue.positionOf(id);
    records.push({ partition, edit: { kind: "prioritise", start, end: start + 1, priority } });
  }
  return records;
}

/** Songs with very long tags count as several. */
export function weightOfSongs(count: number, bytes: number): number {
  return Math.max(count, bytes / BYTES_A_SONG);
}

/** Roughly what a record costs to store and replay, in songs. */
export function weightOf(record: StateRecord, queueLength: number): number {
  if (!("edit" in record)) return 1;
  const { edit } = record;
  if (edit.kind === "replace") return weightOfSongs(1, bytesOfSong(edit.song));
  if (edit.kind === "append") {
    const bytes = edit.songs.reduce((sum, song) => sum + bytesOfSong(song), 0);
    return weightOfSongs(edit.songs.length, bytes);
  }
  // Replaying these shifts positions, which for a thousand songs costs about what reading one does.
  return ["remove", "move", "shuffle", "prioritise"].includes(edit.kind) ? 1 + queueLength / 1000 : 1;
}

function isSong(song: Song): boolean {
  const numbers = [song.durationMs, song.modified, song.added, song.range?.start, song.range?.end];
  const hasTexts = typeof song.uri === "string" && typeof song.tags === "string";
  return hasTexts && numbers.every((number) => number === undefined || Number.isFinite(number));
}

/** Whether an edit that was read from a file can be applied to a queue of this length. */
export function fits(edit: QueueEdit, length: number): boolean {
  const ascend = (...numbers: number[]): boolean =>
    numbers.every((number, index) => Number.isInteger(number) && number >= (numbers[index - 1] ?? 0));
  switch (edit.kind) {
    case "append":
      return edit.songs.every(isSong);
    case "remove":
    case "shuffle":
      return ascend(edit.start, edit.end, length);
    case "prioritise":
      return ascend(edit.start, edit.end, length) && ascend(edit.priority, 255);
    case "move":
      return ascend(edit.start, edit.end, length) && ascend(edit.to, length - (edit.end - edit.start));
    case "swap":
      return ascend(edit.first, length - 1) && ascend(edit.second, length - 1);
    case "replace":
      return ascend(edit.position, length - 1) && isSong(edit.song);
    default:
      return false;
  }
}

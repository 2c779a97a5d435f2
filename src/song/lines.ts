import { hidePasswords } from "../base/passwords.js";
import { type Entry, isSong, type Song, type SongRange } from "./song.js";
import type { TagMask } from "./tag-mask.js";

const SECONDS_A_DAY = 86_400;
const twoDigits = (count: number): string => (count < 10 ? `0${count}` : `${count}`);
const dayTexts = new Map<number, string>();

/** "2008-09-28T20:04:57Z". Formatting a Date is the larger part of printing a song, so days are remembered. */
function isoTime(seconds: number): string {
  const day = Math.floor(seconds / SECONDS_A_DAY);
  let dayText = dayTexts.get(day);
  if (dayText === undefined) {
    if (dayTexts.size >= 256) dayTexts.clear();
    dayText = (new Date(day * SECONDS_A_DAY * 1000).toJSON() ?? "1970-01-01T00:00:00.000Z").slice(0, -13);
    dayTexts.set(day, dayText);
  }
  const time = Math.floor(seconds) - day * SECONDS_A_DAY;
  return `${dayText}${twoDigits(Math.floor(time / 3600))}:${twoDigits(Math.floor(time / 60) % 60)}:${twoDigits(time % 60)}Z`;
}

/** Cuts to whole milliseconds, as MPD does, without losing one to floating point. */
export function wholeMs(seconds: number): number {
  return Math.floor(seconds * 1000 + 1e-4);
}

function secondsText(ms: number): string {
  return `${Math.floor(ms / 1000)}.${String(1000 + (ms % 1000)).slice(1)}`;
}

function rangeLine({ start, end }: SongRange): string {
  if (start === 0 && end === undefined) return "";
  return `Range: ${secondsText(wholeMs(start))}-${end === undefined ? "" : secondsText(wholeMs(end))}\n`;
}

export function modifiedLine(modified: number | undefined): string {
  return modified === undefined ? "" : `Last-Modified: ${isoTime(modified)}\n`;
}

/** Only the `file` line. */
export function fileLine(uri: string): string {
  return `file: ${hidePasswords(uri)}\n`;
}

/** A song as `lsinfo` prints it. The queue adds its own lines after these. */
export function songLines(song: Song, mask: TagMask): string {
  let lines = fileLine(song.uri);
  if (song.range) lines += rangeLine(song.range);
  lines += modifiedLine(song.modified);
  if (song.added !== undefined) lines += `Added: ${isoTime(song.added)}\n`;
  if (song.format !== undefined) lines += `Format: ${song.format}\n`;
  lines += mask.apply(song.tags);
  if (song.durationMs === undefined) return lines;
  return `${lines}Time: ${Math.round(song.durationMs / 1000)}\nduration: ${secondsText(Math.floor(song.durationMs))}\n`;
}

export function entryLines(entry: Entry, mask: TagMask): string {
  return isSong(entry) ? songLines(entry, mask) : `${entry.kind}: ${entry.uri}\n${modifiedLine(entry.modified)}`;
}

/** An entry as `listall` prints it. */
export function entryNameLine(entry: Entry): string {
  return isSong(entry) ? fileLine(entry.uri) : `${entry.kind}: ${entry.uri}\n`;
}

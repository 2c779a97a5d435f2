// The work behind the commands of transfer.ts, loaded when something is first imported.
import { Readable } from "node:stream";
import { Pacer } from "../base/concurrency.js";
import { CommandError } from "../base/errors.js";
import { lineBatches } from "../base/line-batches.js";
import type { Library } from "../library/library.js";
import type { Partition } from "../player/partition.js";
import { updated } from "../player/queue-refresher.js";
import { type ExportedEntry, isExportedEntry } from "../playlists/exported-entry.js";
import { checkLineLength } from "../playlists/playlist.js";
import type { Song } from "../song/song.js";
import { tagLines, tagPairs } from "../song/tags.js";
import { isSafeUri } from "../song/uri.js";
import type { Context } from "./context.js";

const LOOKUPS_AT_ONCE = 256;

function entryIn(json: string, number: number): ExportedEntry {
  checkLineLength(json);
  try {
    const entry: unknown = JSON.parse(json);
    if (isExportedEntry(entry)) return entry.tags ? { ...entry, tags: tagLines(tagPairs(entry.tags)) } : entry;
  } catch {
    // JSON's own message quotes the text, which may hold a password.
  }
  throw new CommandError("argument", `Line ${number} is not an entry`);
}

/** Reads an entry from each line. */
export async function entriesIn(pieces: readonly Buffer[], mostEntries: number): Promise<ExportedEntry[]> {
  const text = Readable.from(pieces, { objectMode: false }).setEncoding("utf8");
  const entries: ExportedEntry[] = [];
  const pacer = new Pacer();
  for await (const lines of lineBatches(text, Infinity)) {
    for (const json of lines) entries.push(entryIn(json, entries.length + 1));
    if (entries.length > mostEntries) throw new CommandError("playlist-full", "Playlist is too large");
    if (pacer.due) await pacer.rest();
  }
  return entries;
}

/** Gives the songs what the library knows of them. Those that it does not know yet get that when it next changes. */
async function fillIn(songs: Song[], library: Library): Promise<void> {
  const pacer = new Pacer();
  for (let start = 0; start < songs.length; start += LOOKUPS_AT_ONCE) {
    const batch = songs.slice(start, start + LOOKUPS_AT_ONCE);
    const atHand = await library.songsAtHand?.(batch.map(({ uri }) => uri));
    for (const [index, song] of batch.entries()) {
      const known = isSafeUri(song.uri) && (atHand?.get(song.uri) ?? (await library.song(song.uri)));
      if (known) songs[start + index] = updated(song, known);
    }
    if (pacer.due) await pacer.rest();
  }
}

function returnTo({ sequencer, transport, playback, queue }: Partition, id: number, seconds: number | undefined): void {
  sequencer.currentId = id;
  sequencer.order.choose(id, undefined);
  // Opening the song would take the DAC from a cast or a group.
  if (seconds === undefined || playback.holder !== undefined || playback.guest) return;
  const { uri, durationMs } = queue.song(id);
  const isLive = durationMs === undefined && uri.includes("://");
  // It may wait for the share, and `status` tells of a failure.
  if (!isLive) transport.restore(id, Math.max(0, seconds), true).catch(() => {});
}

/** Fills an empty queue, without a sound. Gives how many entries were left out, as this client could not add them. */
export async function importQueue(
  { partition, locate }: Context,
  library: Library,
  entries: readonly ExportedEntry[],
  position: number | undefined,
  seconds: number | undefined,
): Promise<number> {
  const songs: Song[] = [];
  const priorities = new Map<number, number>();
  let current: number | undefined;
  const pacer = new Pacer();
  for (const [index, { uri, tags = "", range, durationMs, priority }] of entries.entries()) {
    if (pacer.due) await pacer.rest();
    const location = await locate(uri).catch(() => undefined);
    if (!location || (location.kind === "library" && !isSafeUri(location.uri))) continue;
    if (index === position) current = songs.length;
    if (priority) priorities.set(songs.length, priority);
    songs.push({ uri: location.uri, tags, range: range && { start: range.start, end: range.end }, durationMs });
  }
  // The server may be away.
  await fillIn(songs, library).catch(() => {});

  if (partition.queue.length > 0) throw new CommandError("exists", "The queue is not empty");
  partition.add(songs);
  for (const [start, priority] of priorities) partition.prioritise({ start, end: start + 1 }, priority);
  if (current !== undefined) returnTo(partition, partition.idAt(current), seconds);
  return entries.length - songs.length;
}

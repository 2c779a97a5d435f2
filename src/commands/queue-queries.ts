import { Pacer } from "../base/concurrency.js";
import { leavesOf } from "../library/filter/condition.js";
import type { Filter } from "../library/filter/filter.js";
import { parseFilter } from "../library/filter/parse.js";
import { clip, everything } from "../player/positions.js";
import { fileLine } from "../song/lines.js";
import { parseSongOrder, sortedBySong } from "../song/order.js";
import type { Song } from "../song/song.js";
import { range, text, unsigned } from "./arguments.js";
import { command, type Command, type Commands, optional, rest } from "./command.js";
import { positionsIn, queuedSongLines, QueueSnapshot } from "./queue-lines.js";
import { takeOption } from "./search-arguments.js";

/** A look at the clock costs about as much as a comparison does, unless that is with a regular expression. */
const SONGS_BETWEEN_LOOKS = 64;

interface Match {
  readonly index: number;
  readonly song: Song;
  readonly priority: number;
}

function parseSort(word: string): (matches: Match[]) => Match[] {
  const sign = word.startsWith("-") ? -1 : 1;
  if (/^-?prio$/i.test(word)) return (matches) => matches.sort((a, b) => sign * (a.priority - b.priority));
  const order = parseSongOrder(word);
  return (matches) => sortedBySong(matches, order, ({ song }) => song);
}

async function matchesIn(snapshot: QueueSnapshot, filter: Filter): Promise<Match[]> {
  const hasRegex = filter.conditions
    .flatMap(leavesOf)
    .some((leaf) => leaf.kind === "text" && leaf.comparison === "regex");
  const stride = hasRegex ? 1 : SONGS_BETWEEN_LOOKS;
  const pacer = new Pacer();
  const matches: Match[] = [];
  for (let index = 0, song; (song = snapshot.songs[index]); index++) {
    const priority = snapshot.priorityAt(index);
    if (filter.matches(song, priority)) matches.push({ index, song, priority });
    if (index % stride === 0 && pacer.due) await pacer.rest();
  }
  return matches;
}

function search(foldCase: boolean): Command {
  return command("read", [rest(text, 1)], async ({ partition: { queue }, tagMask, ignoresAccents }, words) => {
    const window = takeOption(words, "window", range) ?? everything;
    const sort = takeOption(words, "sort", parseSort);
    const filter = parseFilter(words, foldCase, ignoresAccents);
    const snapshot = new QueueSnapshot(queue, positionsIn(clip(everything, queue.length)));
    const found = await matchesIn(snapshot, filter);
    // MPD refuses a window that begins past what it walks through: the sorted result, or else the queue.
    const { start, end } = clip(window, sort ? found.length : snapshot.songs.length);
    const indexes = (sort?.(found) ?? found).slice(start, end).map(({ index }) => index);
    return snapshot.lines(tagMask, indexes);
  });
}

export const queueQueryCommands: Commands = {
  playlist: command("read", [], function* ({ partition }) {
    for (const [position, song] of partition.queue.songs().entries()) yield `${position}:${fileLine(song.uri)}`;
  }),
  playlistfind: search(false),
  playlistsearch: search(true),
  playlistid: command("read", [optional(unsigned)], ({ partition, tagMask }, id) => {
    const { queue } = partition;
    const positions = id === undefined ? positionsIn(clip(everything, queue.length)) : [partition.positionOf(id)];
    return queuedSongLines(queue, positions, tagMask);
  }),
  playlistinfo: command("read", [optional(range)], ({ partition: { queue }, tagMask }, songs = everything) =>
    queuedSongLines(queue, positionsIn(clip(songs, queue.length)), tagMask),
  ),
  plchanges: command("read", [unsigned, optional(range)], ({ partition: { queue }, tagMask }, version, songs) =>
    queuedSongLines(queue, queue.changedSince(version, songs ?? everything), tagMask),
  ),
  plchangesposid: command("read", [unsigned, optional(range)], function* ({ partition: { queue } }, version, songs) {
    const positions = queue.changedSince(version, songs ?? everything);
    const ids = positions.map((position) => queue.idAt(position));
    for (const [index, position] of positions.entries()) yield `cpos: ${position}\nId: ${ids[index]}\n`;
  }),
};

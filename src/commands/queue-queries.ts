import { Pacer } from "../base/pacer.js";
import { parseFilter } from "../library/filter/parse.js";
import { fileLine } from "../library/song-lines.js";
import { parseSongOrder, sortedBySong } from "../library/song-order.js";
import { clip, everything } from "../player/positions.js";
import { range, text, unsigned } from "./arguments.js";
import { command, optional, rest, type Command, type Commands } from "./command.js";
import { linesOfQueued, positionsIn, queuedSongLines, snapshot, type QueuedSong } from "./queue-lines.js";
import { takeOption } from "./search-arguments.js";

function parseSort(word: string): (songs: QueuedSong[]) => QueuedSong[] {
  const sign = word.startsWith("-") ? -1 : 1;
  if (/^-?prio$/i.test(word)) return (songs) => songs.sort((a, b) => sign * (a.priority - b.priority));
  const order = parseSongOrder(word);
  return (songs) => sortedBySong(songs, order, ({ song }) => song);
}

function search(foldCase: boolean): Command {
  return command("read", [rest(text, 1)], async ({ partition: { queue }, tagMask }, words) => {
    const window = takeOption(words, "window", range) ?? everything;
    const sort = takeOption(words, "sort", parseSort);
    const filter = parseFilter(words, foldCase);
    const pacer = new Pacer();
    const found: QueuedSong[] = [];
    for (const queued of snapshot(queue, positionsIn(clip(everything, queue.length)))) {
      if (filter.matches(queued.song, queued.priority)) found.push(queued);
      if (pacer.due) await pacer.rest();
    }
    // MPD refuses a window that begins past what it walks through: the sorted result, or else the queue.
    const { start, end } = clip(window, sort ? found.length : queue.length);
    return linesOfQueued((sort?.(found) ?? found).slice(start, end), tagMask);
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

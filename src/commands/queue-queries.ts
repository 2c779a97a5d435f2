import { Pacer } from "../base/concurrency.js";
import { leavesOf } from "../library/filter/condition.js";
import type { Filter } from "../library/filter/filter.js";
import { parseFilter } from "../library/filter/parse.js";
import { clip, everything, type Range } from "../player/positions.js";
import type { Queue } from "../player/queue.js";
import type { Reply } from "../protocol/reply.js";
import { fileLine } from "../song/lines.js";
import { parseSongOrder, sortedBySong } from "../song/order.js";
import type { Song } from "../song/song.js";
import { range, text, unsigned } from "./arguments.js";
import { command, type Command, type Commands, optional, rest } from "./command.js";
import type { Context } from "./context.js";
import { positionsIn, queuedSongLines, QueueSnapshot, SNAPSHOT_BYTES, withRoomForCopy } from "./queue-lines.js";
import { takeOption } from "./search-arguments.js";

/** A look at the clock costs about as much as a comparison does, unless that is with a regular expression. */
const SONGS_BETWEEN_LOOKS = 64;
/** What a search takes for each song if all match, and what sorting them does. */
const SEARCH_BYTES = 80;
const SORT_BYTES = 200;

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
  for (let index = 0; index < snapshot.songs.length; index++) {
    const song = snapshot.songs[index];
    if (!song) break;
    const priority = snapshot.priorityAt(index);
    if (filter.matches(song, priority)) matches.push({ index, song, priority });
    if (index % stride === 0 && pacer.due) await pacer.rest();
  }
  return matches;
}

function search(foldCase: boolean): Command {
  return command("read", [rest(text, 1)], (context, words) => {
    const {
      partition: { queue },
      tagMask,
      ignoresAccents,
    } = context;
    const window = takeOption(words, "window", range) ?? everything;
    const sort = takeOption(words, "sort", parseSort);
    const filter = parseFilter(words, foldCase, ignoresAccents);
    return withRoomForCopy(context, queue.length, sort ? SORT_BYTES : SEARCH_BYTES, async () => {
      const snapshot = new QueueSnapshot(queue, positionsIn(clip(everything, queue.length)));
      const found = await matchesIn(snapshot, filter);
      // MPD refuses a window that begins past what it walks through: the sorted result, or else the queue.
      const { start, end } = clip(window, sort ? found.length : snapshot.songs.length);
      const indexes = (sort?.(found) ?? found).slice(start, end).map(({ index }) => index);
      return snapshot.lines(tagMask, indexes);
    });
  });
}

/** A reply that lists the songs of a range, or some of them. */
function listing(context: Context, { start, end }: Range, reply: (queue: Queue) => Reply): Reply | Promise<Reply> {
  const { queue } = context.partition;
  return withRoomForCopy(context, Math.min(end, queue.length) - start, SNAPSHOT_BYTES, () => reply(queue));
}

function songsIn(context: Context, songs: Range): Reply | Promise<Reply> {
  return listing(context, songs, (queue) =>
    queuedSongLines(queue, positionsIn(clip(songs, queue.length)), context.tagMask),
  );
}

/** Few songs have changed as a rule, and then there is no wait for room. */
function changes(
  context: Context,
  version: number,
  songs: Range,
  reply: (queue: Queue, positions: number[]) => Reply,
): Reply | Promise<Reply> {
  const { queue } = context.partition;
  const count = queue.countChangedSince(version, songs);
  return withRoomForCopy(context, count, SNAPSHOT_BYTES, () => reply(queue, queue.changedSince(version, songs)));
}

function* fileLines(songs: readonly Song[]): Generator<string> {
  for (const [position, song] of songs.entries()) yield `${position}:${fileLine(song.uri)}`;
}

function* positionLines(positions: readonly number[], ids: readonly (number | undefined)[]): Generator<string> {
  for (const [index, position] of positions.entries()) yield `cpos: ${position}\nId: ${ids[index]}\n`;
}

export const queueQueryCommands: Commands = {
  playlist: command("read", [], (context) => listing(context, everything, (queue) => fileLines(queue.songs()))),
  playlistfind: search(false),
  playlistsearch: search(true),
  playlistid: command("read", [optional(unsigned)], (context, id) => {
    const { partition, tagMask } = context;
    return id === undefined
      ? songsIn(context, everything)
      : queuedSongLines(partition.queue, [partition.positionOf(id)], tagMask);
  }),
  playlistinfo: command("read", [optional(range)], (context, songs = everything) => songsIn(context, songs)),
  plchanges: command("read", [unsigned, optional(range)], (context, version, songs = everything) =>
    changes(context, version, songs, (queue, positions) => queuedSongLines(queue, positions, context.tagMask)),
  ),
  plchangesposid: command("read", [unsigned, optional(range)], (context, version, songs = everything) =>
    changes(context, version, songs, (queue, positions) =>
      positionLines(
        positions,
        positions.map((position) => queue.idAt(position)),
      ),
    ),
  ),
};

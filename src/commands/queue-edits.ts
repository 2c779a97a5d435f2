import { CommandError } from "../base/errors.js";
import { detached } from "../base/text.js";
import type { Partition } from "../player/partition.js";
import { everything, type Range } from "../player/positions.js";
import type { Song, SongRange } from "../song/song.js";
import { tagLines, tagPairs } from "../song/tags.js";
import { schemeOf } from "../storage/location.js";
import { integerWithin, placement, range, tagName, text, unsigned } from "./arguments.js";
import { command, type Commands, optional, rest } from "./command.js";

const priority = integerWithin(0, 255);

/** "START:END" in seconds, either of which may be left out. */
function timeRange(word: string): SongRange {
  const bounds = word.split(":").map((bound) => Math.round(Number(bound) * 1000) / 1000);
  const [start = NaN, end = NaN] = bounds;
  const isValid = bounds.length === 2 && start >= 0 && Number.isFinite(start + end) && (end === 0 || end > start);
  if (!isValid) throw new CommandError("argument", "Bad range");
  return { start, end: end || undefined };
}

function rangeOfId(partition: Partition, id: number): Range {
  const start = partition.positionOf(id);
  return { start, end: start + 1 };
}

function withRange(song: Song, { start, end }: SongRange): Song {
  const wholeMs = song.wholeDurationMs ?? (song.range ? undefined : song.durationMs);
  const whole = wholeMs === undefined ? undefined : wholeMs / 1000;
  if (whole !== undefined && start > whole) throw new CommandError("argument", "Invalid start offset");
  const last = whole !== undefined && end !== undefined && end >= whole ? undefined : end;
  const until = last ?? whole;
  return {
    ...song,
    range: start === 0 && last === undefined ? undefined : { start, end: last },
    durationMs: until === undefined ? undefined : Math.round((until - start) * 1000),
    wholeDurationMs: wholeMs,
  };
}

function editTags(partition: Partition, id: number, edit: (tags: [string, string][]) => [string, string][]): void {
  const song = partition.queue.song(partition.knownId(id));
  if (schemeOf(song.uri) === undefined) throw new CommandError("permission", "Cannot edit tags of local file");
  partition.editSong(id, { ...song, tags: tagLines(edit(tagPairs(song.tags))) });
}

export const queueEditCommands: Commands = {
  clear: command("player", [], ({ partition }) => partition.clear()),
  delete: command("player", [range], ({ partition }, songs) => partition.remove(songs)),
  deleteid: command("player", [unsigned], ({ partition }, id) => partition.remove(rangeOfId(partition, id))),
  move: command("player", [range, placement], ({ partition }, songs, to) => partition.move(songs, to)),
  // MPD looks the id up before it reads the position, and the two faults have different codes.
  moveid: command("player", [unsigned, text], ({ partition }, id, to) =>
    partition.move(rangeOfId(partition, id), placement(to)),
  ),
  shuffle: command("player", [optional(range)], ({ partition }, songs = everything) => partition.shuffle(songs)),
  swap: command("player", [unsigned, unsigned], ({ partition }, first, second) => partition.swap(first, second)),
  swapid: command("player", [unsigned, unsigned], ({ partition }, first, second) =>
    partition.swap(partition.positionOf(first), partition.positionOf(second)),
  ),

  prio: command("player", [priority, rest(range, 1)], ({ partition }, level, ranges) => {
    for (const songs of ranges) partition.prioritise(songs, level);
  }),
  prioid: command("player", [priority, rest(unsigned, 1)], ({ partition }, level, ids) => {
    for (const id of ids) partition.prioritise(rangeOfId(partition, id), level);
  }),

  rangeid: command("add", [unsigned, timeRange], ({ partition }, id, part) => {
    if (id === partition.transport.playingId) throw new CommandError("permission", "Cannot edit the current song");
    partition.replaceSongs([[id, withRange(partition.queue.song(partition.knownId(id)), part)]]);
  }),
  addtagid: command("add", [unsigned, tagName, text], ({ partition }, id, name, value) =>
    editTags(partition, id, (tags) => [...tags, [name, detached(value)]]),
  ),
  cleartagid: command("add", [unsigned, optional(tagName)], ({ partition }, id, name) =>
    editTags(partition, id, (tags) => tags.filter(([other]) => name !== undefined && other !== name)),
  ),
};

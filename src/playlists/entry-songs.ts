import { wholeMs } from "../library/song-lines.js";
import type { Song } from "../library/song.js";
import { tagLines, tagPairs } from "../library/tags.js";
import type { PlaylistEntry } from "./playlist.js";

/** A song as a playlist presents it: the playlist's tags, then those of the song's that it does not give. */
export function songOfEntry(entry: PlaylistEntry, song: Song): Song {
  if (!entry.tags && !entry.range && entry.durationMs === undefined) return song;
  const given = tagPairs(entry.tags ?? "");
  const tags = tagLines([...given, ...tagPairs(song.tags).filter(([name]) => !given.some(([own]) => own === name))]);
  // A CUE track is already a range of another file.
  const range = song.range ? undefined : entry.range;
  if (!range) return { ...song, tags, durationMs: entry.durationMs || (song.durationMs ?? entry.durationMs) };
  const endMs = range.end === undefined ? song.durationMs : wholeMs(range.end);
  return {
    ...song,
    tags,
    range,
    wholeDurationMs: song.durationMs,
    durationMs: endMs && Math.max(0, endMs - wholeMs(range.start)),
  };
}

import type { LocatedTrack } from "../cue/located-tracks.js";
import { wholeMs } from "../song-lines.js";
import type { Song } from "../song.js";
import type { TagMask } from "../tag-mask.js";
import { tagLines, tagPairs, tagValues } from "../tags.js";

/** A CUE track as a song. The file's tags fill in for those that the sheet lacks. */
export function trackSong(uri: string, track: LocatedTrack, file: Song, mask: TagMask): Song {
  const { start, end } = track;
  const own = mask.apply(tagLines(track.tags));
  const inherited = tagPairs(file.tags).filter(([name]) => tagValues(own, name).length === 0);
  const endMs = end === undefined ? file.durationMs : wholeMs(end);
  const durationMs = endMs === undefined ? undefined : Math.max(0, endMs - wholeMs(start));
  return { ...file, uri, realUri: file.uri, range: { start, end }, tags: own + tagLines(inherited), durationMs };
}

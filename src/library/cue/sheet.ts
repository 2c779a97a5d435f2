import { linesOf } from "../../base/text.js";
import { MAX_TAGS_PER_SONG, tagNamed, type TagPair } from "../../song/tags.js";

export const MAX_CUE_SHEET_BYTES = 1024 * 1024;
const MAX_CUE_TRACKS = 9999;
/** Every track repeats the album's tags, so they are what a small sheet could blow up. */
const MAX_ALBUM_TAG_CHARACTERS = 4096;
const MAX_REPEATED_CHARACTERS = 1024 * 1024;
const FRAMES_A_SECOND = 75;

export interface CueTrack {
  /** As the sheet spells it; see `resolveCueFile`. */
  readonly file: string;
  /** The album's tags, then the track's, as MPD gives them. */
  readonly tags: readonly TagPair[];
  /** In seconds, not rounded. Without an end, the track lasts to the end of its file. */
  readonly start: number;
  readonly end?: number;
  /** The album's and the track's replay gain and peak, by lower-case name, if the sheet states any. */
  readonly gains?: Gains;
}

type Gains = Readonly<Record<string, string>>;

export interface CueSheet {
  readonly tracks: readonly CueTrack[];
}

interface TrackDraft {
  /** Which FILE line it lies under; two lines may name one file. */
  part: { readonly file: string } | undefined;
  readonly tags: TagPair[];
  start?: number;
  gains?: Gains;
  /** Whether INDEX 01 has been seen, after which further indexes only mark places within the track. */
  begun: boolean;
}

/** Reads what it understands and passes over the rest, as players do. Throws only past a limit. */
export function parseCueSheet(text: string): CueSheet {
  if (text.length > MAX_CUE_SHEET_BYTES) throw new Error("the CUE sheet is larger than 1 MiB");
  const albumTags: TagPair[] = [];
  const drafts: TrackDraft[] = [];
  let part: TrackDraft["part"];
  let track: TrackDraft | undefined;
  let inHeader = true;
  let albumGains: Gains | undefined;

  for (const line of linesOf(text)) {
    const [word, rest] = splitWord(line);
    const keyword = word.toUpperCase();
    if (keyword === "FILE") {
      part = parseFile(rest);
    } else if (keyword === "TRACK") {
      const [number, type] = splitWord(rest);
      inHeader = false;
      track = /^audio\b/i.test(type) ? { part, tags: [["Track", number]], gains: albumGains, begun: false } : undefined;
      if (track && drafts.push(track) > MAX_CUE_TRACKS) {
        throw new Error(`the CUE sheet has more than ${MAX_CUE_TRACKS} tracks`);
      }
    } else if (keyword === "INDEX") {
      if (track) applyIndex(track, rest, part, track === drafts[0]);
    } else if (keyword === "REM" && /^replaygain_(album|track)_(gain|peak)\s/i.test(rest)) {
      const [name, value] = splitWord(rest);
      const gain = { [name.toLowerCase()]: unquote(value) };
      if (inHeader) albumGains = { ...albumGains, ...gain };
      else if (track) track.gains = { ...track.gains, ...gain };
    } else {
      const tag = parseTag(keyword, rest, inHeader);
      const tags = inHeader ? albumTags : track?.tags;
      if (tag && tags && tags.length < MAX_TAGS_PER_SONG) tags.push(tag);
    }
  }
  return { tracks: finish(drafts, withinBudget(albumTags, drafts.length)) };
}

function splitWord(text: string): [word: string, rest: string] {
  const trimmed = text.trim();
  const end = trimmed.search(/[\s"]/);
  return end < 0 ? [trimmed, ""] : [trimmed.slice(0, end), trimmed.slice(end).trimStart()];
}

/** Sheets have no escapes, so a value runs to the last quote and may hold others. */
function unquote(text: string): string {
  if (!text.startsWith('"')) return text;
  const end = text.lastIndexOf('"');
  return end > 0 ? text.slice(1, end) : text.slice(1);
}

/** Undefined for a raw image of a disc, which no decoder reads. */
function parseFile(rest: string): TrackDraft["part"] {
  if (/["\s](BINARY|MOTOROLA)$/i.test(rest)) return undefined;
  return { file: rest.startsWith('"') ? unquote(rest) : rest.replace(/\s\w+$/, "").trimEnd() };
}

function parseTag(keyword: string, rest: string, inHeader: boolean): TagPair | undefined {
  if (keyword === "TITLE") return [inHeader ? "Album" : "Title", unquote(rest)];
  if (keyword === "PERFORMER") return [inHeader ? "AlbumArtist" : "Artist", unquote(rest)];
  if (keyword !== "REM") return undefined;
  const [name, value] = splitWord(rest);
  const tag = tagNamed(name);
  return tag && [tag, unquote(value)];
}

/**
 * A track starts at INDEX 01, so a gap belongs to the track before it, even when that INDEX lies in the next file.
 * Only the first track keeps its own gap, which may hold a hidden song.
 */
function applyIndex(track: TrackDraft, rest: string, part: TrackDraft["part"], isFirst: boolean): void {
  const [, number, minutes, seconds, frames] = /^(\d+)\s+(\d{1,6}):(\d\d?):(\d\d?(?:\.\d+)?)(?!\d)/.exec(rest) ?? [];
  if (number === undefined || track.begun) return;
  track.begun = Number(number) > 0;
  if (isFirst && track.start !== undefined && track.part === part) return;
  track.part = part;
  track.start = ((Number(minutes) * 60 + Number(seconds)) * FRAMES_A_SECOND + Number(frames)) / FRAMES_A_SECOND;
}

function withinBudget(tags: readonly TagPair[], trackCount: number): TagPair[] {
  let left = Math.min(MAX_ALBUM_TAG_CHARACTERS, MAX_REPEATED_CHARACTERS / trackCount);
  return tags.filter(([name, value]) => {
    left -= name.length + value.length;
    return left >= 0;
  });
}

function finish(drafts: readonly TrackDraft[], albumTags: readonly TagPair[]): CueTrack[] {
  return drafts.flatMap(({ part, tags, gains, start = 0 }, index) => {
    if (!part) return [];
    const next = drafts[index + 1];
    const end = next?.part === part ? next.start : undefined;
    const track = { file: part.file, tags: [...albumTags, ...tags], start, ...(gains && { gains }) };
    return [end !== undefined && end >= start ? { ...track, end } : track];
  });
}

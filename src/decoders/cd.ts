// Audio CDs, as cdda://[DEVICE][/TRACK].
import type { Song } from "../song/song.js";
import { tagLines, type TagPair } from "../song/tags.js";
import type { Decoder } from "./decoder.js";
import { decoderSettings } from "./plugins.js";
import { describe, openProgram, type SoundJob } from "./program.js";

const SECTORS_A_SECOND = 75;

/** Track 0 is the whole disc, and the device "" the first drive. */
export function parseCdUri(uri: string): { device: string; track: number } {
  const [, device = "", track = 0] = /^cdda:\/\/(.*?)(?:\/(\d{1,2})?)?$/is.exec(uri) ?? [];
  return { device, track: Number(track) };
}

function jobFor(uri: string): SoundJob {
  const { device, track } = parseCdUri(uri);
  const set = decoderSettings().cd ?? {};
  return {
    program: "cdda",
    tune: track,
    options: [device, set.default_byte_order ?? "", set.speed ?? 0, set.mode ?? "full", set.skip ?? 1],
  };
}

export const openCd = (uri: string): Promise<Decoder> => openProgram(jobFor(uri), "cdio_paranoia");

/** The track that the URI names, or else all of them, with their CD-Text. */
export async function songsOnCd(uri: string): Promise<Song[]> {
  const { device, track } = parseCdUri(uri);
  const tracks: TagPair[][] = [];
  for (const pair of (await describe(jobFor(uri))).lines) {
    if (pair[0] === "sectors") tracks.push([]);
    tracks.at(-1)?.push(pair);
  }
  return tracks.flatMap((pairs) => {
    const { Track: number, Title: title = `Track ${number}`, sectors } = Object.fromEntries(pairs);
    if (track > 0 && track !== Number(number)) return [];
    const tags = tagLines(new Map([...pairs, ["Title", title]]));
    return {
      uri: `cdda://${device}/${number}`,
      tags,
      format: "44100:16:2",
      durationMs: Math.floor((1000 * Number(sectors)) / SECTORS_A_SECOND),
    };
  });
}

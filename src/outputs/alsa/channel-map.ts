// Decides which channel of a device with more than two gets which channel of the song. The writer then puts them there.
import { type Speaker, speakersOf } from "../../audio/speakers.js";

export interface Placement {
  /** The speaker of each channel that the writer is given. */
  readonly speakers: readonly Speaker[];
  /** For each channel of the device, the index in `speakers` of what it plays, or -1 for silence. */
  readonly sources: readonly number[];
  /** The song's speakers that the device lacks. If there are any, the song must be mixed to `speakers`. */
  readonly missing: readonly Speaker[];
}

/** What is assumed of a device without a channel map: the order of ALSA's `surround` devices, as in MPD. */
function usualMap(channels: number): readonly string[] {
  if (channels === 3) return speakersOf(3);
  if (channels === 7) return ["FL", "FR", "SL", "SR", "FC", "LFE", "RC"];
  return ["FL", "FR", "RL", "RR", "FC", "LFE", "SL", "SR"].slice(0, channels);
}

/** A lone pair of surround speakers is called "rear" by some and "side" by others. */
function withSurroundsNamedAsIn(song: readonly Speaker[], map: readonly string[]): readonly string[] {
  const renamed = (names: Record<string, string>): string[] => map.map((name) => names[name] ?? name);
  if (!song.includes("SL") && !map.includes("RL")) return renamed({ SL: "RL", SR: "RR" });
  if (song.includes("RC") && map.includes("RC") && !map.includes("SL")) return renamed({ RL: "SL", RR: "SR" });
  return map;
}

/** `reported` is the device's channel map. One that names no front pair says nothing of use, and counts as none. */
export function placementFor(songChannels: number, deviceChannels: number, reported: readonly string[]): Placement {
  const song = speakersOf(Math.max(songChannels, 2));
  const isUsable = reported.includes("FL") && reported.includes("FR");
  const map = withSurroundsNamedAsIn(song, isUsable ? reported : usualMap(deviceChannels));
  const missing = song.filter((speaker) => !map.includes(speaker));
  const speakers = missing.length === 0 ? song : speakersOf(8).filter((speaker) => map.includes(speaker));
  const sources = new Array<number>(deviceChannels).fill(-1);
  for (const [index, speaker] of speakers.entries()) sources[map.indexOf(speaker)] = index;
  return { speakers, sources, missing };
}

export function samePlacement(one: Placement | undefined, other: Placement | undefined): boolean {
  return String(one?.speakers) === String(other?.speakers) && String(one?.sources) === String(other?.sources);
}

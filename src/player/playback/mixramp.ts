// MixRamp overlaps two songs so that the one falls below a loudness just as the other rises above it.
import { frameBytes } from "../../audio/format.js";
import { pcm, sampleCodes } from "../../native/pcm.js";
import type { Song } from "../../song/song.js";
import { replayGain } from "./replay-gain.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import type { TrackReader } from "./track-reader.js";

const ANALYSED_SECONDS = 20;
const SLICE_SECONDS = 0.1;
/** MixRamp's 0 dB is ReplayGain's reference loudness, about this far below a full-scale square wave. */
const REFERENCE_DB = -17;

type Edge = "start" | "end";

/** How many seconds from a song's edge it first reaches each loudness, both rising. */
type Ramp = (readonly [db: number, seconds: number])[];

interface Parts {
  readonly options: PlaybackOptions;
  readonly settings: PlaybackSettings;
  readonly open: (song: Song) => Promise<TrackReader>;
}

/** A tag reads "-90.00 0.00;-60.00 0.10;". */
function parseRamp(tag: string): Ramp {
  return tag
    .split(";")
    .map((point) => point.trim().split(/\s+/).map(Number))
    .flatMap(([db = NaN, seconds = NaN]) => (Number.isFinite(db) && seconds >= 0 ? [[db, seconds] as const] : []));
}

function secondsToReach(ramp: Ramp, wantedDb: number): number | undefined {
  const index = ramp.findIndex(([db]) => db >= wantedDb);
  const below = ramp[index - 1];
  const above = ramp[index];
  if (!above || !below) return above?.[1];
  return below[1] + ((wantedDb - below[0]) / (above[0] - below[0])) * (above[1] - below[1]);
}

async function sliceLevelsDb(reader: TrackReader): Promise<number[]> {
  const sliceBytes = Math.round(SLICE_SECONDS * reader.format.rate) * frameBytes(reader.format);
  const levels: number[] = [];
  let energy = 0;
  let filled = 0;
  while (levels.length < ANALYSED_SECONDS / SLICE_SECONDS) {
    const part = (await reader.peek()).subarray(0, sliceBytes - filled);
    if (part.length === 0) break;
    energy += pcm().meanSquare(part, sampleCodes[reader.format.sample]) * part.length;
    filled += part.length;
    reader.consume(part.length);
    if (filled < sliceBytes) continue;
    levels.push(10 * Math.log10(energy / filled + 1e-12) - REFERENCE_DB);
    energy = 0;
    filled = 0;
  }
  return levels;
}

async function analyse(song: Song, edge: Edge, open: Parts["open"]): Promise<Ramp> {
  const reader = await open(song);
  try {
    await reader.seek(edge === "end" ? Math.max(0, (reader.durationSeconds ?? 0) - ANALYSED_SECONDS) : 0);
    const levels = await sliceLevelsDb(reader);
    const ramp: Ramp = [];
    (edge === "end" ? levels.reverse() : levels).forEach((db, slice) => {
      const loudest = ramp.at(-1)?.[0] ?? -Infinity;
      // The point before keeps a sudden rise from being spread over the quiet that led up to it.
      if (db > loudest && slice > 0) ramp.push([loudest, slice * SLICE_SECONDS]);
      if (db > loudest) ramp.push([db, slice * SLICE_SECONDS]);
    });
    return ramp;
  } finally {
    reader.close();
  }
}

async function quietSeconds(reader: TrackReader, edge: Edge, parts: Parts): Promise<number | undefined> {
  const { options, settings, open } = parts;
  const loudness = await reader.loadLoudness();
  const tag = loudness.get(`mixramp_${edge}`);
  const canAnalyse = settings.analysesMixRamp && reader.seekable && reader.format.sample !== "dsd";
  let ramp: Ramp = [];
  if (tag !== undefined) ramp = parseRamp(tag);
  else if (canAnalyse) ramp = await analyse(reader.song, edge, open);
  return secondsToReach(ramp, options.mixrampDb - 20 * Math.log10(replayGain(loudness, options, settings)));
}

/** Undefined where a song's ramp is not known, so that a crossfade takes over. */
export async function mixRampSeconds(
  outgoing: TrackReader,
  incoming: TrackReader,
  parts: Parts,
): Promise<number | undefined> {
  const tail = await quietSeconds(outgoing, "end", parts);
  const head = tail === undefined ? undefined : await quietSeconds(incoming, "start", parts);
  if (tail === undefined || head === undefined) return undefined;
  return Math.max(0, tail + head - parts.options.mixrampDelaySeconds);
}

import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { Output } from "../../outputs/output.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";

export type LoudnessTags = ReadonlyMap<string, string>;
type Scope = "track" | "album";

/** R128 gains aim at -23 LUFS, ReplayGain at -18 (RFC 7845, 5.2.1). */
const R128_OFFSET_DB = 5;
/** No tag makes a song more than 15 times as loud, or passes as a gain if it is beyond 100 dB. */
const HIGHEST_GAIN = 15;
const WILDEST_DB = 100;

const factorOf = (db: number): number => 10 ** (db / 20);

function numberIn(tags: LoudnessTags, name: string): number | undefined {
  const value = parseFloat(tags.get(name)?.replace(",", ".") ?? "");
  return Number.isFinite(value) ? value : undefined;
}

function tagged(tags: LoudnessTags, scope: Scope): { db: number; peak: number } | undefined {
  const r128 = numberIn(tags, `r128_${scope}_gain`);
  const db = r128 === undefined ? numberIn(tags, `replaygain_${scope}_gain`) : r128 / 256 + R128_OFFSET_DB;
  if (db === undefined || Math.abs(db) > WILDEST_DB) return undefined;
  return { db, peak: numberIn(tags, `replaygain_${scope}_peak`) ?? 0 };
}

/** The factor by which a song is to be scaled. */
export function replayGain(
  tags: LoudnessTags | undefined,
  options: PlaybackOptions,
  settings: PlaybackSettings,
): number {
  const mode = options.replayGainMode;
  if (mode === "off" || !tags) return 1;
  const prefersTrack = mode === "track" || (mode === "auto" && options.random);
  const found = tagged(tags, prefersTrack ? "track" : "album") ?? tagged(tags, prefersTrack ? "album" : "track");
  if (!found) return factorOf(settings.missingPreampDb);
  const gain = Math.min(factorOf(found.db + settings.preampDb), HIGHEST_GAIN);
  return settings.limitsGain && gain * found.peak > 1 ? 1 / found.peak : gain;
}

const log = logFor("player");

/** Replay gain for the outputs that leave it to their mixer. */
export function applyMixerGain(gain: number, outputs: readonly Output[]): void {
  for (const { settings, volume } of outputs) {
    if (settings.replayGainHandler !== "mixer") continue;
    volume.followReplayGain(gain).catch((error: unknown) => log.warning(messageOf(error)));
  }
}

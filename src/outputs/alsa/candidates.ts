import { type AudioFormat, formatToString, MAX_CHANNELS, sameFormat, type SampleFormat } from "../../audio/format.js";
import { applyMask, matchesMask } from "../../audio/format-mask.js";
import { type Layout, layoutsFor } from "../../audio/layouts.js";
import type { Intake } from "../sink.js";
import type { AlsaSettings } from "./settings.js";

/** One way to play a format: what the writer is given, and what the device is asked for. */
export interface Candidate extends Intake {
  readonly layout: Layout;
  readonly deviceRate: number;
}

type Wishes = Pick<AlsaSettings, "dop" | "allowedFormats">;

export const usualRates = [
  8000, 11025, 16000, 22050, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000, 352800, 384000, 705600, 768000,
];

/** The containers that keep every bit come first, the narrowest of them before the others. */
const containers: Readonly<Record<SampleFormat, SampleFormat[]>> = {
  16: ["16", "24", "32", "f"],
  24: ["24", "32", "f", "16"],
  32: ["32", "24", "f", "16"],
  f: ["f", "32", "24", "16"],
  dsd: ["32", "24", "f", "16"],
};

/** Whether the writer can put these samples into that container by itself. */
function widens(sample: SampleFormat, container: SampleFormat): boolean {
  return Number(sample) <= Number(container);
}

/** Higher rates lose nothing, and whole multiples resample best. */
function ratesFor(rate: number): number[] {
  const higher = usualRates.filter((other) => other > rate);
  const lower = usualRates.filter((other) => other < rate).reverse();
  const multiples = higher.filter((other) => other % rate === 0);
  return [...new Set([rate, ...multiples, ...higher, ...lower])];
}

function channelCountsFor(channels: number): number[] {
  const all = Array.from({ length: MAX_CHANNELS }, (_, index) => index + 1);
  return [...new Set([channels, Math.max(channels, 2), ...all.filter((count) => count > channels), 2, 1])];
}

function* dsdCandidates(format: AudioFormat, dop: boolean): Generator<Candidate> {
  if (dop) for (const layout of layoutsFor("32", "24")) yield { format, layout, deviceRate: format.rate / 2 };
  for (const layout of layoutsFor("dsd")) yield { format, layout, deviceRate: format.rate / layout.wordBytes };
}

function* pcmCandidates(wanted: AudioFormat): Generator<Candidate> {
  for (const channels of channelCountsFor(wanted.channels)) {
    for (const rate of ratesFor(wanted.rate)) {
      // What is computed anyway deserves the widest samples.
      const source = rate === wanted.rate || wanted.sample === "dsd" ? wanted.sample : "32";
      for (const layout of layoutsFor(...containers[source])) {
        const sample = rate === wanted.rate && widens(wanted.sample, layout.sample) ? wanted.sample : layout.sample;
        yield { format: { rate, sample, channels }, layout, deviceRate: rate };
      }
    }
  }
}

/** The first entry of `allowed_formats` that matches, or else the one that changes least. */
function allowed(offered: AudioFormat, { allowedFormats, dop }: Wishes): { wanted: AudioFormat; dop: boolean } {
  const harm = ({ rate, sample, channels }: AudioFormat): number =>
    ((sample === "dsd") !== (offered.sample === "dsd") ? 8 : 0) +
    (channels !== offered.channels ? 4 : 0) +
    (rate < offered.rate ? 3 - rate / offered.rate : rate > offered.rate ? 2 - offered.rate / rate : 0) +
    (sample === offered.sample || widens(offered.sample, sample) ? 0 : 1);
  const entry =
    allowedFormats.find(({ mask }) => matchesMask(offered, mask)) ??
    allowedFormats
      .filter(({ mask }) => mask.sample !== "dsd")
      .sort((a, b) => harm(applyMask(offered, a.mask)) - harm(applyMask(offered, b.mask)))[0];
  if (!entry) return { wanted: offered, dop };
  return { wanted: applyMask(offered, entry.mask), dop: dop || entry.dop };
}

/** Every way to play a format, the most faithful first. */
export function* candidatesFor(offered: AudioFormat, wishes: Wishes): Generator<Candidate> {
  const { wanted, dop } = allowed(offered, wishes);
  const asked = sameFormat(wanted, offered) ? undefined : "allowed_formats asks for it";
  const hint = wanted.sample === "dsd" && !dop ? ", and dop is off" : "";
  const refused = `the device does not take ${formatToString(wanted)}${hint}`;
  if (wanted.sample === "dsd")
    for (const candidate of dsdCandidates(wanted, dop)) yield { ...candidate, reason: asked };
  for (const candidate of pcmCandidates(wanted)) {
    yield { ...candidate, reason: sameFormat(candidate.format, wanted) ? asked : refused };
  }
}

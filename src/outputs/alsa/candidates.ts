import { type AudioFormat, formatToString, sameFormat, type SampleFormat } from "../../audio/format.js";
import { applyMask, matchesMask } from "../../audio/format-mask.js";
import { type Layout, layoutsFor } from "../../audio/layouts.js";
import type { InputFormat } from "../sink.js";
import type { Placement } from "./channel-map.js";
import type { AlsaSettings } from "./settings.js";

/** One way to play a format: what the writer is given, and what the device is asked for. */
export interface Candidate extends InputFormat {
  readonly layout: Layout;
  readonly deviceRate: number;
  readonly deviceChannels: number;
  /** The channels to be played, before any are mixed or copied to suit the device. */
  readonly songChannels: number;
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

/** Mono is copied to left and right, and channels that do not fit are mixed. The writer adds silent ones. */
function channelsFor(songChannels: number, deviceChannels: number): number {
  return Math.min(Math.max(songChannels, 2), deviceChannels);
}

function* dsdCandidates(wanted: AudioFormat, dop: boolean, counts: readonly number[]): Generator<Candidate> {
  for (const deviceChannels of counts) {
    const format = { ...wanted, channels: channelsFor(wanted.channels, deviceChannels) };
    const shared = { format, deviceChannels, songChannels: wanted.channels };
    if (dop) for (const layout of layoutsFor("32", "24")) yield { ...shared, layout, deviceRate: format.rate / 2 };
    for (const layout of layoutsFor("dsd")) yield { ...shared, layout, deviceRate: format.rate / layout.wordBytes };
  }
}

/** The rate and the bits matter more than which of the counts is used: many interfaces have a count for each rate. */
function* pcmCandidates(wanted: AudioFormat, counts: readonly number[]): Generator<Candidate> {
  for (const rate of ratesFor(wanted.rate)) {
    // What is computed anyway deserves the widest samples.
    const source = rate === wanted.rate || wanted.sample === "dsd" ? wanted.sample : "32";
    const all = layoutsFor(...containers[source]);
    const exact = all.filter(({ sample }) => sample === source || widens(source, sample));
    for (const layouts of [exact, all.filter((layout) => !exact.includes(layout))]) {
      for (const deviceChannels of counts) {
        for (const layout of layouts) {
          const sample = rate === wanted.rate && widens(wanted.sample, layout.sample) ? wanted.sample : layout.sample;
          const format = { rate, sample, channels: channelsFor(wanted.channels, deviceChannels) };
          yield { format, layout, deviceRate: rate, deviceChannels, songChannels: wanted.channels };
        }
      }
    }
  }
}

/** From 1 to 2 for a higher rate, and from 2 to 3 for a lower one; the further off, the more. */
function harmOfResampling(from: number, to: number): number {
  if (to === from) return 0;
  return to > from ? 2 - from / to : 3 - to / from;
}

/** The first entry of `allowed_formats` that matches, or else the one that changes least. */
function allowed(offered: AudioFormat, { allowedFormats, dop }: Wishes): { wanted: AudioFormat; dop: boolean } {
  const harm = ({ rate, sample, channels }: AudioFormat): number =>
    ((sample === "dsd") !== (offered.sample === "dsd") ? 8 : 0) +
    (channels !== offered.channels ? 4 : 0) +
    harmOfResampling(offered.rate, rate) +
    (sample === offered.sample || widens(offered.sample, sample) ? 0 : 1);
  const entry =
    allowedFormats.find(({ mask }) => matchesMask(offered, mask)) ??
    allowedFormats
      .filter(({ mask }) => mask.sample !== "dsd")
      .sort((a, b) => harm(applyMask(offered, a.mask)) - harm(applyMask(offered, b.mask)))[0];
  if (!entry) return { wanted: offered, dop };
  return { wanted: applyMask(offered, entry.mask), dop: dop || entry.dop };
}

/** Every way to play a format, the most faithful first. Without `channelCounts`, only with its own channels. */
export function* candidatesFor(
  offered: AudioFormat,
  wishes: Wishes,
  channelCounts?: readonly number[],
): Generator<Candidate> {
  const { wanted, dop } = allowed(offered, wishes);
  const asked = sameFormat(wanted, offered) ? undefined : "allowed_formats asks for it";
  const hint = wanted.sample === "dsd" && !dop ? ", and dop is off" : "";
  const refused = `the device does not take ${formatToString(wanted)}${hint}`;
  const counts = channelCounts ?? [wanted.channels];
  const enough = counts.filter((count) => count >= wanted.channels);
  const tooFew = counts.filter((count) => count < wanted.channels).reverse();
  const explained = (candidate: Candidate): Candidate => ({
    ...candidate,
    reason: sameFormat(candidate.format, wanted) ? asked : refused,
  });
  if (wanted.sample === "dsd") for (const candidate of dsdCandidates(wanted, dop, enough)) yield explained(candidate);
  for (const candidate of pcmCandidates(wanted, enough)) yield explained(candidate);
  for (const count of tooFew) {
    for (const candidate of pcmCandidates(wanted, [count])) yield explained(candidate);
  }
}

/** The candidate as it is to be played, now that the device's speakers are known. */
export function fittedTo(candidate: Candidate, placement: Placement | undefined): Candidate {
  if (!placement?.missing.length) return candidate;
  const { speakers, missing } = placement;
  const reason = candidate.reason ?? `the device has no speaker for ${missing.join(", ")}`;
  return { ...candidate, format: { ...candidate.format, channels: speakers.length }, speakers, reason };
}

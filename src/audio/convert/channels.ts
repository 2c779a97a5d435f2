import { convertAddon } from "../../native/convert.js";
import { type AudioFormat, sampleBytes } from "../format.js";
import { type Speaker, speakersOf } from "../speakers.js";
import type { Stage } from "../stage.js";
import { frameForFrame } from "./stage-parts.js";

/** Where an absent speaker's sound goes, 3 dB down as in ITU-R BS.775: to the first choice that is all there. */
const standIns: Readonly<Record<Speaker, readonly (readonly Speaker[])[]>> = {
  FL: [["FC"]],
  FR: [["FC"]],
  FC: [["FL", "FR"]],
  LFE: [],
  RL: [["SL"], ["FL"], ["FC"]],
  RR: [["SR"], ["FR"], ["FC"]],
  RC: [["RL", "RR"], ["FL", "FR"], ["FC"]],
  SL: [["RL"], ["FL"], ["FC"]],
  SR: [["RR"], ["FR"], ["FC"]],
};

/** A row for each output channel. The loudest row sums to one, so that nothing clips and mono is copied as it is. */
export function channelWeights(fromChannels: number, to: readonly Speaker[]): number[][] {
  const from = speakersOf(fromChannels);
  const weight = (source: Speaker, target: Speaker): number => {
    if (fromChannels === 1 && to.length > 1) return Number(target === "FL" || target === "FR");
    if (to.includes(source)) return Number(source === target);
    const standIn = standIns[source].find((speakers) => speakers.every((speaker) => to.includes(speaker)));
    return standIn?.includes(target) ? Math.SQRT1_2 : 0;
  };
  const rows = to.map((target) => from.map((source) => weight(source, target)));
  const loudest = Math.max(...rows.map((row) => row.reduce((sum, value) => sum + value)));
  return rows.map((row) => row.map((value) => value / loudest));
}

/** For each output channel the input channel that it copies, or -1; undefined if the weights mix. */
export function sourcesOf(weights: readonly (readonly number[])[]): number[] | undefined {
  const onlyCopies = weights.every((row) => row.every((value) => value === 0 || value === 1));
  return onlyCopies ? weights.map((row) => row.indexOf(1)) : undefined;
}

/** Copies samples of any format, DSD too. A source that the input lacks is silence. */
export function routeStage(description: string, input: AudioFormat, sources: readonly number[]): Stage {
  const addon = convertAddon();
  const present = Int8Array.from(sources, (source) => (source < input.channels ? source : -1));
  return frameForFrame(description, input, { ...input, channels: sources.length }, (bytes, into) =>
    addon.route(bytes, into, sampleBytes[input.sample], input.channels, present),
  );
}

/** Takes floating point. */
export function mixStage(input: AudioFormat, weights: readonly (readonly number[])[]): Stage {
  const addon = convertAddon();
  const flat = Float32Array.from(weights.flat());
  const output = { ...input, channels: weights.length };
  return frameForFrame(`mix ${input.channels} channels to ${output.channels}`, input, output, (bytes, into) =>
    addon.mix(bytes, into, input.channels, flat),
  );
}

import { type AudioFormat, formatToString } from "../format.js";
import { speakersOf } from "../speakers.js";
import type { Stage } from "../stage.js";
import { channelWeights, mixStage, routeStage, sourcesOf } from "./channels.js";
import { sampleFormatStage } from "./sample-format.js";
import type { ConversionSettings } from "./settings.js";

/** The stages that turn one format into another, in order: none if they are the same. Only DSD becomes DSD. */
export async function openConversion(
  from: AudioFormat,
  to: AudioFormat,
  settings: Pick<ConversionSettings, "resampler">,
  speakers = speakersOf(to.channels),
): Promise<Stage[]> {
  const weights = channelWeights(from.channels, speakers);
  const sources = sourcesOf(weights);
  if (to.sample === "dsd" && (from.sample !== "dsd" || from.rate !== to.rate || !sources)) {
    throw new Error(`cannot convert ${formatToString(from)} to ${formatToString(to)}`);
  }
  const stages: Stage[] = [];
  const format = (): AudioFormat => stages.at(-1)?.output ?? from;

  if (from.sample === "dsd" && to.sample !== "dsd") {
    const { dsdToPcmStage } = await import("./dsd-to-pcm.js");
    stages.push(dsdToPcmStage(from, to.rate));
  }
  // Channels are mixed first and copied last, so that the resampler works on the fewest.
  if (!sources) {
    if (format().sample !== "f") stages.push(sampleFormatStage(format(), "f"));
    stages.push(mixStage(format(), weights));
  }
  if (format().rate !== to.rate) {
    const { resamplerStage } = await import("./resampler.js");
    stages.push(resamplerStage(format(), to.rate, settings.resampler));
  }
  // An earlier stage has no further use for what it gave.
  if (format().sample !== to.sample)
    stages.push(sampleFormatStage(format(), to.sample, { inPlace: stages.length > 0 }));
  if (sources && (from.channels !== to.channels || sources.some((source, channel) => source !== channel))) {
    stages.push(routeStage(`${from.channels} to ${to.channels} channels`, format(), sources));
  }
  return stages;
}

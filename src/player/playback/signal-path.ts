import { conversionToString, formatToString, type Conversion } from "../../audio/format.js";
import { decibels } from "../../outputs/mixers/derived-level.js";
import type { MultiOutput } from "../../outputs/multi-output.js";
import type { Output } from "../../outputs/output.js";
import type { OutputPath } from "../../outputs/output-stream.js";
import type { SongOpener } from "./song-opener.js";
import type { Segment } from "./timeline.js";

/** A DAC does not start on less than this, so a buffer that holds less and gets no more has run dry. */
const DRY_SECONDS = 0.5;

/** A wake-up comes this long after the change that it is for, so that no rounding puts it before. */
const MARGIN_SECONDS = 0.01;

const isDry = (outputs: MultiOutput, waitingFor: string | undefined): boolean =>
  waitingFor !== undefined && outputs.bufferedSeconds < DRY_SECONDS;

const isInOverlap = (outputs: MultiOutput, segment: Segment | undefined): boolean =>
  outputs.heardSeconds >= (segment?.overlapsFrom ?? Infinity);

/** Tells of what changes in a signal path in the middle of a song, where no command and no other event does. */
export class PathWatch {
  #wasDry = false;
  #wasInOverlap = false;
  #underruns = 0;

  constructor(
    private readonly outputs: MultiOutput,
    private readonly onChange: () => void,
  ) {}

  /** Gives the time of the outputs' stream at which to look again. */
  look(segment: Segment, waitingFor: string | undefined): number {
    const { outputs } = this;
    const { underruns } = outputs;
    const dry = isDry(outputs, waitingFor);
    const inOverlap = isInOverlap(outputs, segment);
    const hasChanged = dry !== this.#wasDry || inOverlap !== this.#wasInOverlap || underruns > this.#underruns;
    this.#wasDry = dry;
    this.#wasInOverlap = inOverlap;
    this.#underruns = underruns;
    if (hasChanged) this.onChange();
    const dryAt = dry || waitingFor === undefined ? Infinity : outputs.writtenSeconds - DRY_SECONDS;
    const overlapAt = inOverlap ? Infinity : (segment.overlapsFrom ?? Infinity);
    return Math.min(dryAt, overlapAt) + MARGIN_SECONDS;
  }
}

/** Everything between the decoder and the device that changes samples, in order. */
function changesOn(output: Output, segment: Segment, route: OutputPath, isOverlapping: boolean): Conversion[] {
  const scalesForGain = output.settings.replayGainHandler === "software" && !route.isDsd;
  const gain = scalesForGain ? (segment.gain ?? 1) : 1;
  const { level } = output;
  const changes = [...(segment.reader?.decoder.losses?.() ?? []), ...(segment.reader?.conversion?.changes ?? [])];
  if (gain !== 1) changes.push({ change: `scale by ${decibels(gain)}`, reason: "replay gain is on" });
  if (isOverlapping) changes.push({ change: "mix with the next song", reason: "crossfade is on" });
  changes.push(...route.changes);
  if (!route.isDsd || level.gain === 0) changes.push(...level.changes);
  changes.push(...route.laterChanges);
  return changes;
}

/** The way of what is being heard through one output, as that output's attributes. */
export function signalPath(
  output: Output,
  outputs: MultiOutput,
  segment: Segment | undefined,
  { secondsBuffered, waitingFor }: Pick<SongOpener, "secondsBuffered" | "waitingFor">,
): [name: string, value: string][] {
  // The last output keeps its sink and its sound through a fault, but nothing passes through it.
  if (segment && outputs.fault && outputs.routes.has(output)) return [["path_held_up", outputs.fault]];
  const liveRoute = outputs.routes.get(output);
  if (!liveRoute || !segment?.reader) return [];
  const { decoder } = segment.reader;
  const route = segment.routes?.get(output) ?? liveRoute;
  const changes = changesOn(output, segment, route, isInOverlap(outputs, segment));
  const heldUp = isDry(outputs, waitingFor) ? waitingFor : undefined;
  const attributes: [string, string][] = [
    ["path_source", formatToString(decoder.format)],
    ["path_decoder", decoder.name],
    ...changes.map((change, index): [string, string] => [`path_conversion_${index + 1}`, conversionToString(change)]),
    ["path_device", route.deviceFormat],
    ["path_bit_perfect", changes.length === 0 && !heldUp ? "1" : "0"],
    ["path_buffered_seconds", (outputs.bufferedSeconds + secondsBuffered).toFixed(1)],
  ];
  if (heldUp) attributes.push(["path_held_up", heldUp]);
  return attributes;
}

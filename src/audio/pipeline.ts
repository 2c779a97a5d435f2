import { Clipper } from "./clipper.js";
import type { ConversionSettings } from "./convert/settings.js";
import { type AudioFormat, type Conversion, sameFormat } from "./format.js";
import type { Speaker } from "./speakers.js";
import { flushStages, runStages, type Stage } from "./stage.js";

/**
 * A lossy file's peaks pass full scale, and a filter that turns the sound down should get them whole. Far beyond that
 * lies only damage, and one sample that is not a number would stay in a filter's memory for good.
 */
const HEADROOM = 2;

/** Stages one behind the other, each with the reason why it is there. Without any, samples pass untouched. */
export class Pipeline {
  /** For the log and the signal path. */
  readonly changes: Conversion[] = [];
  readonly #stages: Stage[] = [];
  readonly #inputClipper = new Clipper(HEADROOM);

  constructor(readonly input: AudioFormat) {}

  get output(): AudioFormat {
    return this.#stages.at(-1)?.output ?? this.input;
  }

  add(stage: Stage, reason: string): void {
    this.#stages.push(stage);
    this.changes.push({ change: stage.description, reason });
  }

  /** `speakers` are those of the format's channels, if they are not the usual ones. */
  async convertTo(
    format: AudioFormat,
    settings: ConversionSettings,
    reason: string,
    speakers?: readonly Speaker[],
  ): Promise<void> {
    if (sameFormat(this.output, format) && !speakers) return;
    const { openConversion } = await import("./convert/conversion.js");
    for (const stage of await openConversion(this.output, format, settings, speakers)) this.add(stage, reason);
  }

  process(input: Uint8Array): Uint8Array {
    const needsBounds = this.input.sample === "f" && this.#stages.length > 0;
    return runStages(this.#stages, needsBounds ? this.#inputClipper.clip(input) : input);
  }

  /** All that the stages still hold at the end of a stream. */
  flush(): Uint8Array {
    return flushStages(this.#stages);
  }

  reset(): void {
    for (const stage of this.#stages) stage.reset();
  }

  close(): void {
    for (const stage of this.#stages) stage.close();
  }
}

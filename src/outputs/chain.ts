import { type AudioFormat, formatToString, NO_FRAMES, sameFormat } from "../audio/format.js";
import { applyMask } from "../audio/format-mask.js";
import type { Stage } from "../audio/stage.js";
import { flushStages, runStages } from "../audio/stages.js";
import { pcm, sampleCodes } from "../native/pcm.js";
import type { Chunk } from "./chunk.js";
import type { OutputSettings } from "./settings.js";
import type { Intake } from "./sink.js";

/** All that happens to samples of one format on their way to one sink. When play is bit-perfect, that is nothing. */
export class Chain {
  /** Each stage, with its reason. */
  readonly changes: string[] = [];
  readonly #stages: Stage[] = [];
  #scratch: Uint8Array = NO_FRAMES;

  constructor(
    readonly input: AudioFormat,
    private readonly settings: OutputSettings,
  ) {}

  /** The format to ask of the sink. */
  get offered(): AudioFormat {
    return applyMask(this.#output, this.settings.format);
  }

  get #output(): AudioFormat {
    return this.#stages.at(-1)?.output ?? this.input;
  }

  async addConversion({ format, reason = "the output's format setting asks for it" }: Intake): Promise<void> {
    if (sameFormat(this.#output, format)) return;
    await Promise.resolve();
    throw new Error(`cannot convert to ${formatToString(format)}: ${reason}`);
  }

  process(chunk: Chunk): Uint8Array {
    return runStages(this.#stages, this.#levelled(chunk));
  }

  flush(): Uint8Array {
    return flushStages(this.#stages);
  }

  reset(): void {
    for (const stage of this.#stages) stage.reset();
  }

  close(): void {
    for (const stage of this.#stages.splice(0)) stage.close();
  }

  #levelled({ format, frames, gain, incoming }: Chunk): Uint8Array {
    const appliesGain = this.settings.replayGainHandler === "software";
    if (format.sample === "dsd" || (!incoming && (gain === 1 || !appliesGain))) return frames;
    if (this.#scratch.length < frames.length) this.#scratch = new Uint8Array(frames.length);
    const copy = this.#scratch.subarray(0, frames.length);
    copy.set(frames);
    const sample = sampleCodes[format.sample];
    if (incoming) {
      const gains = { outgoingGain: appliesGain ? gain : 1, incomingGain: appliesGain ? incoming.gain : 1 };
      pcm().mix(copy, incoming.frames, sample, format.channels, { ...incoming, ...gains });
    } else pcm().scale(copy, sample, gain);
    return copy;
  }
}

import { Clipper } from "../audio/clipper.js";
import type { AudioFormat, Conversion } from "../audio/format.js";
import { applyMask } from "../audio/format-mask.js";
import { Pipeline } from "../audio/pipeline.js";
import { NO_BYTES } from "../base/bytes.js";
import { pcm, sampleCodes } from "../native/pcm.js";
import type { Chunk } from "./chunk.js";
import type { OutputSettings } from "./settings.js";
import type { InputFormat } from "./sink.js";

const CLIPPING: Conversion = { change: "clip to full scale", reason: "the sound goes beyond it" };

/** All that happens to samples of one format on their way to one sink. When play is bit-perfect, that is nothing. */
export class Chain extends Pipeline {
  #scratch: Uint8Array = NO_BYTES;
  #needsPcm = false;
  /** The volume comes later, and bounds only what is within full scale. */
  readonly #outputClipper = new Clipper(1);
  /** Those of the last chunk. Its tags tell one song from the next. */
  #tags = "";
  #gain = 1;
  #hasClipped = false;

  constructor(
    input: AudioFormat,
    private readonly settings: OutputSettings,
    /** Set where the volume would not hold for DSD. */
    readonly reasonForPcm: string | undefined,
  ) {
    super(input);
  }

  /** With the clipping, if the present song has needed any. */
  get changesToSong(): readonly Conversion[] {
    return this.#hasClipped ? [...this.changes, CLIPPING] : this.changes;
  }

  /** Adds the output's filters, and gives the format to ask of the sink. */
  async addFilters(): Promise<AudioFormat> {
    for (const { filter, reason, takesDsd } of this.settings.filters) {
      if (this.output.sample === "dsd" && !takesDsd) continue;
      const { openFilter } = await import("../audio/convert/filter.js");
      this.add(await openFilter(filter, this.output), reason);
    }
    const format = applyMask(this.output, this.settings.format);
    this.#needsPcm = this.reasonForPcm !== undefined && format.sample === "dsd";
    return this.#needsPcm ? { ...format, sample: "32" } : format;
  }

  addConversion({ format, speakers, reason = "the output's format asks for it" }: InputFormat): Promise<void> {
    const cause = (this.#needsPcm ? this.reasonForPcm : undefined) ?? reason;
    return this.convertTo(format, this.settings.conversion, cause, speakers);
  }

  processChunk(chunk: Chunk): Uint8Array {
    if (chunk.tags !== this.#tags) this.#hasClipped = false;
    this.#tags = chunk.tags;
    this.#gain = this.settings.replayGainHandler === "software" ? chunk.gain : 1;
    return this.#finished(this.process(this.#levelled(chunk)));
  }

  override flush(): Uint8Array {
    return this.#finished(super.flush());
  }

  #finished(frames: Uint8Array): Uint8Array {
    const { sample } = this.output;
    // DSD can take its replay gain only once it has become PCM, which lies in a buffer of the last stage.
    const isGainDue = this.input.sample === "dsd" && sample !== "dsd" && this.#gain !== 1;
    if (isGainDue) pcm().scale(frames, sampleCodes[sample], this.#gain);
    if (sample !== "f") return frames;
    const clipped = this.#outputClipper.clip(frames);
    if (clipped !== frames) this.#hasClipped = true;
    return clipped;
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

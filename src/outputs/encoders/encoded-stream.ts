import type { AudioFormat } from "../../audio/format.js";
import { NO_BYTES } from "../../base/bytes.js";
import type { Encoder } from "./encoder.js";
import { openEncoder } from "./open.js";
import type { EncoderSettings } from "./settings.js";

/** A run of songs as one stream of bytes. The encoder starts with the first sound, and again after `end`. */
export class EncodedStream {
  #encoder: Encoder | undefined;
  #tags = "";

  constructor(
    private readonly settings: EncoderSettings,
    private readonly send: (bytes: Uint8Array) => void,
  ) {}

  /** What a listener who joins now has missed and needs. */
  get header(): Uint8Array {
    return this.#encoder?.header ?? NO_BYTES;
  }

  setTags(tags: string): void {
    if (!this.settings.chains) return;
    this.end();
    this.#tags = tags;
  }

  write(frames: Uint8Array, format: AudioFormat): void {
    if (!this.#encoder) {
      this.#encoder = openEncoder(this.settings, format, this.#tags);
      this.#pass(this.#encoder.header);
    }
    this.#pass(this.#encoder.encode(frames));
  }

  end(): void {
    const encoder = this.#encoder;
    this.#encoder = undefined;
    if (encoder) this.#pass(encoder.finish());
  }

  #pass(bytes: Uint8Array): void {
    if (bytes.length > 0) this.send(bytes);
  }
}

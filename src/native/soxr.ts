import type { Bits } from "./convert.js";
import { loadAddon } from "./load.js";

declare const handleBrand: unique symbol;
export type SoxrHandle = { readonly [handleBrand]: true };

export interface SoxrStream {
  readonly fromRate: number;
  readonly toRate: number;
  readonly channels: number;
  /** Of the input. The output is floating point. */
  readonly bits: Bits;
  readonly gain: number;
  readonly threads: number;
}

/** soxr.h's soxr_quality_spec. With a `precision`, the last four fields replace the recipe's. */
export interface SoxrQuality {
  readonly recipe: number;
  readonly flags?: number;
  readonly precision?: number;
  readonly phaseResponse?: number;
  readonly passbandEnd?: number;
  readonly stopbandBegin?: number;
}

export interface SoxrAddon {
  create(stream: SoxrStream, quality: SoxrQuality): SoxrHandle;
  /** Takes all of `input`, or ends the stream if that is empty. Gives the frames written. */
  process(handle: SoxrHandle, into: Uint8Array, input: Uint8Array): number;
  /** The output frames still held. */
  delay(handle: SoxrHandle): number;
  close(handle: SoxrHandle): void;
}

export const soxrAddon = (): SoxrAddon => loadAddon("soxr");

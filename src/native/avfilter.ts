import { loadAddon } from "./load.js";

declare const handleBrand: unique symbol;
export type GraphHandle = { readonly [handleBrand]: true };

/** A graph, and the format that it gives. */
export interface Graph {
  readonly handle: GraphHandle;
  readonly rate: number;
  readonly sample: "16" | "32" | "f";
  readonly channels: number;
}

export interface AvfilterAddon {
  /** 0 bits stands for floating point. Throws FFmpeg's own complaint. */
  create(description: string, rate: number, bits: number, channels: number): Graph;
  /** Empty input ends the stream. */
  give(handle: GraphHandle, input: Uint8Array): void;
  /** Takes the next block of output, for `copy`, and gives its size in bytes; -1 if there is none. */
  next(handle: GraphHandle): number;
  copy(handle: GraphHandle, into: Uint8Array, offset: number): void;
  close(handle: GraphHandle): void;
}

export const avfilterAddon = (): AvfilterAddon => loadAddon("avfilter");

import { loadAddon } from "./load.js";

/** Names and values in turn. */
type Dictionary = readonly string[];

/** Codec, container and options go by FFmpeg's names. */
export interface EncoderPlan {
  readonly codec: string;
  /** "s16" and "s32" need integer input; "s32" stands for 24 bits. */
  readonly sampleFormat: "s16" | "s32" | "flt" | "fltp";
  readonly container: string;
  readonly rate: number;
  readonly channels: number;
  /** 16, 24 or 32; 0 for floating point. */
  readonly inputBits: number;
  readonly codecOptions: Dictionary;
  readonly containerOptions: Dictionary;
  readonly tags: Dictionary;
}

interface EncoderAddon {
  has(codec: string): boolean;
  open(plan: EncoderPlan): object;
  /** Gives what has been produced since the last call, which after `open` is the header. */
  write(encoder: object, frames: Uint8Array): Buffer;
  /** Gives the rest, and frees the encoder. */
  finish(encoder: object): Buffer;
}

export const encoderAddon = (): EncoderAddon => loadAddon("encoder");

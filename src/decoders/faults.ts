import type { AudioFormat } from "../audio/format.js";

export const cannotSeek = (): Error => new Error("Not seekable");

export const truncatedAt = (frame: number, { rate }: AudioFormat): Error =>
  new Error(`the file is truncated at ${(frame / rate).toFixed(1)} s`);

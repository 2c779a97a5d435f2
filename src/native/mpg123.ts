import type { DecoderAddon, DecoderHandle } from "./decoder-thread.js";
import { loadAddon } from "./load.js";

/** Its `seek` takes the byte at which an MPEG frame begins. */
interface Mpg123Addon extends DecoderAddon<{ readonly rate: number; readonly channels: number }> {
  /** MPEG frames since the last seek. */
  decoded(handle: DecoderHandle): number;
  /** The byte at which the last of those begins. */
  lastPosition(handle: DecoderHandle): number;
}

export const mpg123Addon = (): Mpg123Addon => loadAddon("mpg123");

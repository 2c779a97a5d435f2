import type { DecoderAddon, DecoderHandle, Job } from "./decoder-thread.js";
import { loadAddon } from "./load.js";

/** `mainBytes` is -1 if unknown, and `correctionBytes` 0 without that file. */
interface WavPackAddon extends DecoderAddon<{ readonly mainBytes: number; readonly correctionBytes: number }> {
  readonly open: Job;
  /** `bits` is 1 for DSD and 0 for floats. `frames` is -1 if unknown. `errors` counts blocks that were damaged. */
  describe(handle: DecoderHandle): Record<"rate" | "channels" | "bits" | "frames" | "isLossless" | "errors", number>;
}

export const wavPackAddon = (): WavPackAddon => loadAddon("wavpack");

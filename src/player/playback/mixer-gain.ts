import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { Output } from "../../outputs/output.js";

const log = logFor("player");

/** Replay gain for the outputs that leave it to their mixer. */
export class MixerGain {
  /** A mixer is left alone until a song's gain is other than 1. */
  readonly #applied = new Map<Output, number>();

  apply(gain: number, outputs: readonly Output[]): void {
    for (const output of outputs) {
      if (output.settings.replayGainHandler !== "mixer" || gain === (this.#applied.get(output) ?? 1)) continue;
      this.#applied.set(output, gain);
      if (!output.volume.isSettable) continue;
      output.volume
        .setForReplayGain(Math.min(100, Math.round(gain * 100)))
        .catch((error: unknown) => log.warning(messageOf(error)));
    }
  }
}

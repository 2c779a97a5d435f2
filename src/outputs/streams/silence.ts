import { type AudioFormat, DSD_SILENCE, frameBytes } from "../../audio/format.js";
import { monotonicMs } from "../../base/timeout.js";
import type { SinkTarget } from "../paced-sink.js";

const TICK_MS = 200;

/** Feeds a target silence during a pause, since players and servers hang up on a stream that stops. */
export class PauseFiller {
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly target: SinkTarget,
    private readonly format: AudioFormat,
    private readonly fail: (error: unknown) => void,
  ) {}

  setPaused(paused: boolean): void {
    clearInterval(this.#timer);
    if (!paused) return;
    const { format } = this;
    const tickBytes = Math.round((format.rate * TICK_MS) / 1000) * frameBytes(format);
    const silence = new Uint8Array(tickBytes).fill(format.sample === "dsd" ? DSD_SILENCE : 0);
    let filledUntilMs = monotonicMs();
    this.#timer = setInterval(() => {
      try {
        for (; filledUntilMs + TICK_MS <= monotonicMs(); filledUntilMs += TICK_MS) this.target.deliver(silence, format);
      } catch (error) {
        this.fail(error);
      }
    }, TICK_MS);
  }
}

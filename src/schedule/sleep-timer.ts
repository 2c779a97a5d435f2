import { setTimeout as sleep } from "node:timers/promises";
import { monotonicMs } from "../base/timeout.js";
import type { Partition } from "../player/partition.js";

const FADE_SECONDS = 30;
const STEP_MS = 250;
/** The DAC's buffer plays out in less than this after a pause. */
const SILENT_AFTER_MS = 600;

/** Fades the sound out, pauses, and puts the volume back for the morning. */
export class SleepTimer {
  isRunning = true;
  readonly #endsMs: number;
  readonly #cancelling = new AbortController();
  readonly #running: Promise<void>;

  constructor(
    private readonly partition: Partition,
    seconds: number,
  ) {
    this.#endsMs = monotonicMs() + seconds * 1000;
    this.#running = this.#run(Math.min(FADE_SECONDS, seconds) * 1000)
      .catch(() => {})
      .finally(() => {
        this.isRunning = false;
        partition.notify("options");
      });
  }

  get secondsLeft(): number {
    return Math.max(0, Math.ceil((this.#endsMs - monotonicMs()) / 1000));
  }

  cancel(): Promise<void> {
    this.#cancelling.abort();
    return this.#running;
  }

  async #run(fadeMs: number): Promise<void> {
    const { outputs, transport } = this.partition;
    const wait = (ms: number): Promise<void> =>
      sleep(Math.max(0, ms), undefined, { signal: this.#cancelling.signal, ref: false });
    await wait(this.#endsMs - fadeMs - monotonicMs());
    const faded = outputs.owned.flatMap(({ enabled, volume }) =>
      enabled && volume.percent ? { volume, from: volume.percent, last: volume.percent } : [],
    );
    // Whoever changes the volume meanwhile has the last word on it.
    const untouched = (): typeof faded => faded.filter(({ volume, last }) => volume.percent === last);
    try {
      while (monotonicMs() < this.#endsMs) {
        const leftMs = Math.max(0, this.#endsMs - monotonicMs());
        for (const each of untouched()) {
          await each.volume.set(Math.min(each.last, Math.round((each.from * leftMs) / fadeMs))).catch(() => {});
          each.last = each.volume.percent ?? 0;
        }
        await wait(STEP_MS);
      }
      transport.setPaused(true);
      await wait(SILENT_AFTER_MS);
    } finally {
      await Promise.allSettled(untouched().map(({ volume, from }) => volume.set(from)));
    }
  }
}

import { monotonicMs } from "../base/timeout.js";
import { softwareGain } from "../outputs/mixers/software.js";
import type { Countdown, Partition } from "../player/partition.js";

const STEP_MS = 250;

/** Fades the sound out and pauses. The volume is never touched, and the fade ends only once the outputs are silent. */
export class SleepTimer implements Countdown {
  readonly #endsMs: number;
  #timer: NodeJS.Timeout | undefined;

  /** With fewer seconds than `fadeSeconds`, it goes on with a fade that has begun elsewhere. */
  private constructor(
    private readonly partition: Partition,
    seconds: number,
    readonly fadeSeconds: number,
  ) {
    this.#endsMs = monotonicMs() + seconds * 1000;
  }

  /** It takes the place of the partition's timer, if that has one. */
  static start(partition: Partition, { secondsLeft, fadeSeconds }: Countdown): void {
    const timer = new SleepTimer(partition, secondsLeft, fadeSeconds);
    // Not `cancel`, which would let full sound through between two fades.
    if (partition.sleepTimer instanceof SleepTimer) clearTimeout(partition.sleepTimer.#timer);
    partition.sleepTimer = timer;
    timer.#step();
    partition.notify("options");
  }

  get secondsLeft(): number {
    return Math.max(0, Math.ceil((this.#endsMs - monotonicMs()) / 1000));
  }

  cancel(): void {
    clearTimeout(this.#timer);
    this.partition.sleepTimer = undefined;
    this.partition.outputs.setFade(1);
    this.partition.notify("options");
  }

  #step(): void {
    const { outputs, transport } = this.partition;
    const leftMs = this.#endsMs - monotonicMs();
    const fadeMs = this.fadeSeconds * 1000;
    if (leftMs > fadeMs) {
      outputs.setFade(1);
      return this.#after(leftMs - fadeMs, () => this.#step());
    }
    if (leftMs > 0) {
      outputs.setFade(softwareGain((100 * leftMs) / fadeMs));
      return this.#after(Math.min(STEP_MS, leftMs), () => this.#step());
    }
    outputs.setFade(0);
    transport.setPaused(true);
    this.#endOnceSilent();
  }

  /** Somebody who presses play meanwhile wants to hear it. */
  #endOnceSilent(): void {
    const { outputs, playback } = this.partition;
    const isWanted = playback.state === "play" || playback.guest !== undefined;
    if (isWanted || !outputs.playing.some(({ isSounding }) => isSounding)) this.cancel();
    else this.#after(STEP_MS / 10, () => this.#endOnceSilent());
  }

  #after(delayMs: number, step: () => void): void {
    this.#timer = setTimeout(step, delayMs).unref();
  }
}

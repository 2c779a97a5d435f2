import type { Notify } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import type { Output } from "../outputs/output.js";
import type { Playback } from "./playback/playback.js";

/** One partition's outputs. One that has moved away keeps its number here, as in MPD, so that ids stay the same. */
export class OutputSet {
  readonly #numbered: Output[] = [];
  #owned: readonly Output[] = [];

  constructor(
    private readonly playback: Pick<Playback, "setOutputs" | "volumeChanged">,
    private readonly notify: Notify,
  ) {}

  get numbered(): readonly Output[] {
    return this.#numbered;
  }

  get owned(): readonly Output[] {
    return this.#owned;
  }

  /** The mean over the enabled outputs that have a mixer. */
  get volume(): number | undefined {
    let sum = 0;
    let count = 0;
    for (const output of this.#owned) {
      const volume = output.enabled ? output.volume.percent : undefined;
      if (volume === undefined) continue;
      sum += volume;
      count++;
    }
    return count > 0 ? Math.floor(sum / count) : undefined;
  }

  async setVolume(percent: number): Promise<void> {
    const settable = this.#owned.filter(({ volume }) => volume.isSettable);
    const enabled = settable.filter((output) => output.enabled);
    if (enabled.length === 0)
      throw new CommandError("unknown", settable.length > 0 ? "All outputs are disabled" : "No mixer");
    for (const output of settable) if (!output.enabled) output.volume.lowerTo(percent);
    const results = await Promise.allSettled(enabled.map(({ volume }) => volume.set(percent)));
    this.notify("mixer");
    if (results.every((result) => result.status === "rejected")) throw results[0]?.reason;
  }

  at(id: number): Output {
    const output = this.#numbered[id];
    if (!output) throw new CommandError("missing", "No such audio output");
    return output;
  }

  owns(output: Output): boolean {
    return this.#owned.includes(output);
  }

  setEnabled(output: Output, enabled: boolean): void {
    if (!this.owns(output) || output.enabled === enabled) return;
    output.enabled = enabled;
    if (output.volume.isSettable) this.notify("mixer");
    this.#changed();
  }

  adopt(output: Output): void {
    if (!this.#numbered.includes(output)) this.#numbered.push(output);
    this.#owned = [...this.#owned, output];
    output.onVolumeChange = () => {
      this.playback.volumeChanged();
      this.notify("mixer");
    };
    this.#changed();
  }

  release(output: Output): void {
    this.#owned = this.#owned.filter((owned) => owned !== output);
    this.#changed();
  }

  #changed(): void {
    this.playback.setOutputs(this.#owned);
    this.notify("output");
  }
}

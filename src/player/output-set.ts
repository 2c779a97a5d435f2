import type { Notify } from "../base/changes.js";
import { Refusal } from "../base/errors.js";
import type { Output } from "../outputs/output.js";

/** One partition's outputs. One that has moved away keeps its number here, as in MPD, so that ids stay the same. */
export class OutputSet {
  readonly #numbered: Output[] = [];
  #owned: readonly Output[] = [];

  constructor(
    private readonly onChange: (owned: readonly Output[]) => void,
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
      const volume = output.enabled ? output.mixer?.volume : undefined;
      if (volume === undefined) continue;
      sum += volume;
      count++;
    }
    return count > 0 ? Math.floor(sum / count) : undefined;
  }

  async setVolume(percent: number): Promise<void> {
    const enabled = this.#owned.filter((output) => output.enabled);
    const mixers = enabled.flatMap((output) => output.mixer ?? []);
    if (mixers.length === 0) {
      throw new Refusal("unknown", this.#owned.some(({ mixer }) => mixer) ? "All outputs are disabled" : "No mixer");
    }
    const results = await Promise.allSettled(mixers.map((mixer) => mixer.setVolume(percent)));
    this.notify("mixer");
    if (results.every((result) => result.status === "rejected")) throw results[0]?.reason;
  }

  at(id: number): Output {
    const output = this.#numbered[id];
    if (!output) throw new Refusal("missing", "No such audio output");
    return output;
  }

  owns(output: Output): boolean {
    return this.#owned.includes(output);
  }

  setEnabled(output: Output, enabled: boolean): void {
    if (!this.owns(output) || output.enabled === enabled) return;
    output.enabled = enabled;
    if (output.mixer) this.notify("mixer");
    this.#changed();
  }

  adopt(output: Output): void {
    if (!this.#numbered.includes(output)) this.#numbered.push(output);
    this.#owned = [...this.#owned, output];
    if (output.mixer) output.mixer.onChange = () => this.notify("mixer");
    this.#changed();
  }

  release(output: Output): void {
    this.#owned = this.#owned.filter((owned) => owned !== output);
    this.#changed();
  }

  #changed(): void {
    this.onChange(this.#owned);
    this.notify("output");
  }
}

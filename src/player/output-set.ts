import type { Notify } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import { AlsaDriver } from "../outputs/alsa/driver.js";
import type { Output } from "../outputs/output.js";
import type { Playback } from "./playback/playback.js";

/** Another room, which clients see as an output. */
export interface RoomOutput {
  readonly name: string;
  /** "away" is in the group and out of reach. "gone" is not listed. */
  state(): "free" | "grouped" | "away" | "gone";
  /** Known while it is in the group. */
  volume(): number | undefined;
  setVolume(percent: number): void;
  setEnabled(enabled: boolean): Promise<void>;
  setPassword(password: string): void;
}

/** One partition's outputs. One that has moved away keeps its number here, as in MPD, so that ids stay the same. */
export class OutputSet {
  /** Numbered after the outputs. */
  readonly rooms: RoomOutput[] = [];
  readonly #numbered: Output[] = [];
  #diversion: Output | undefined;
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

  /** Those that the player writes to. */
  get playing(): readonly Output[] {
    const others = (): Output[] => this.#owned.filter(({ settings }) => !(settings.driver instanceof AlsaDriver));
    return this.#diversion ? [this.#diversion, ...others()] : this.#owned;
  }

  /** In a group it is that of the loudest room, so that no room is louder than what clients show. */
  get volume(): number | undefined {
    let loudest = this.ownVolume;
    for (const room of this.rooms) if ((room.volume() ?? -1) > (loudest ?? -1)) loudest = room.volume();
    return loudest;
  }

  /** In a group, each room keeps its share of the loudest one's volume. */
  async setVolume(percent: number): Promise<void> {
    const rooms = this.rooms.filter((room) => room.volume() !== undefined);
    if (rooms.length === 0) return this.setOwnVolume(percent);
    const { volume: loudest, ownVolume } = this;
    const scaled = (volume = 0): number => (loudest ? Math.round((volume * percent) / loudest) : percent);
    for (const room of rooms) room.setVolume(scaled(room.volume()));
    if (ownVolume === undefined) this.notify("mixer");
    else await this.setOwnVolume(scaled(ownVolume));
  }

  /** The mean over the enabled outputs that have a mixer. */
  get ownVolume(): number | undefined {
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

  async setOwnVolume(percent: number): Promise<void> {
    const settable = this.#owned.filter(({ volume }) => volume.isSettable);
    const enabled = settable.filter((output) => output.enabled);
    if (enabled.length === 0)
      throw new CommandError("unknown", settable.length > 0 ? "All outputs are disabled" : "No mixer");
    for (const output of settable) if (!output.enabled) output.volume.lowerTo(percent);
    const results = await Promise.allSettled(enabled.map(({ volume }) => volume.set(percent)));
    this.notify("mixer");
    await Promise.all(settable.map(async (output) => output.saveLevel?.()));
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
    this.refresh();
  }

  adopt(output: Output): void {
    if (!this.#numbered.includes(output)) this.#numbered.push(output);
    this.#owned = [...this.#owned, output];
    output.onVolumeChange = () => {
      this.playback.volumeChanged();
      this.notify("mixer");
    };
    this.refresh();
  }

  release(output: Output): void {
    this.#owned = this.#owned.filter((owned) => owned !== output);
    this.refresh();
  }

  clear(): void {
    this.#numbered.length = 0;
    this.#owned = [];
    this.refresh();
    this.notify("mixer");
  }

  /** Sends the sound to this output in place of ALSA's, which keep their volume. Undefined ends that. */
  divertTo(output: Output | undefined): void {
    this.#diversion = output;
    this.refresh();
  }

  /** Also for after somebody else has played to the outputs. */
  refresh(): void {
    this.playback.setOutputs(this.playing);
    this.notify("output");
  }
}

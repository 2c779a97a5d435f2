import type { Notify } from "../base/changes.js";
import { Mutex } from "../base/concurrency.js";
import { CommandError } from "../base/errors.js";
import { AlsaDriver } from "../outputs/alsa/driver.js";
import type { Output } from "../outputs/output.js";
import { Balance, type RoomVolume } from "./balance.js";
import type { Playback } from "./playback/playback.js";

/** Another room, which clients see as an output. */
export interface RoomOutput {
  readonly name: string;
  /** "away" is in the group and out of reach. "gone" is not listed. */
  state(): "free" | "grouped" | "away" | "gone";
  /** Known while it is in the group. */
  volume(): number | undefined;
  maxVolume(): number;
  /** Whether it has been muted there, and not with its group. */
  isMuted(): boolean;
  setVolume(percent: number): void;
  setEnabled(enabled: boolean): Promise<void>;
  setPassword(password: string): void;
}

/** One partition's outputs. One that has moved away keeps its number here, as in MPD, so that ids stay the same. */
export class OutputSet {
  /** Numbered after the outputs. */
  readonly rooms: RoomOutput[] = [];
  readonly #numbered: Output[] = [];
  readonly #balance = new Balance<RoomOutput | "here">();
  /** A card's control takes a moment, in which its old volume would be taken for a new balance. */
  readonly #balancing = new Mutex();
  /** While it is muted: the volume that unmuting must not exceed. */
  #mutedAt: number | undefined;
  #isMutedByLeader = false;
  #fade = 1;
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

  /** In a group, each room keeps its offset. */
  async setVolume(percent: number): Promise<void> {
    await this.#turn(percent, this.volume, () => this.#balancing.run(() => this.#setAll(percent)));
  }

  /** Sets one room of a group alone: another one, or without `room` this one. */
  async setRoomVolume(percent: number, room?: RoomOutput): Promise<void> {
    if (!room) return this.#turn(percent, this.ownVolume, () => this.#setOwn(percent));
    await this.#turn(percent, room.volume(), () => {
      room.setVolume(percent);
      this.notify("mixer");
    });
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

  get ownMaxVolume(): number {
    const maxima = this.#owned.flatMap(({ enabled, volume }) => (enabled && volume.isSettable ? volume.maximum : []));
    return maxima.length > 0 ? Math.max(...maxima) : 100;
  }

  /** For a leader, whose volume does not end this room's own mute. */
  async setOwnVolume(percent: number): Promise<void> {
    await this.#setOwn(percent).finally(() => this.#save());
  }

  get isMuted(): boolean {
    return this.#mutedAt !== undefined || this.#isMutedByLeader;
  }

  /** Set while this room has a mute of its own, which is saved. */
  get mutedAt(): number | undefined {
    return this.#mutedAt;
  }

  /** Ends once a restart would be muted too. */
  async setMuted(isMuted: boolean): Promise<void> {
    if (isMuted) {
      this.restoreMute(this.#mutedAt ?? this.ownVolume ?? 100);
      return this.#save();
    }
    // A leader, or the DAC's own knob, may have turned it up unheard.
    const mutedAt = this.#mutedAt ?? 100;
    if ((this.ownVolume ?? 0) > mutedAt) await this.setOwnVolume(mutedAt);
    this.#unmute();
  }

  restoreMute(mutedAt: number): void {
    this.#mutedAt = mutedAt;
    this.#attenuate();
  }

  /** The mute of the group that this room follows. The room's own outlasts it. */
  setMutedByLeader(isMuted: boolean): void {
    if (isMuted === this.#isMutedByLeader) return;
    this.#isMutedByLeader = isMuted;
    this.#attenuate();
  }

  get fade(): number {
    return this.#fade;
  }

  /** A factor of amplitude. It acts on what the player writes, so in a group it reaches every room at the same note. */
  setFade(fade: number): void {
    if (fade === this.#fade) return;
    this.#fade = fade;
    this.#attenuate();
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
    // While a leader's DAC was off, the group may have been turned down without it.
    const hasGroupVolume = this.rooms.some((room) => room.volume() !== undefined);
    if (enabled && hasGroupVolume) output.volume.lowerTo(this.volume ?? 100);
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
    this.#attenuateOutputs();
    this.playback.setOutputs(this.playing);
    this.notify("output");
  }

  /** Turning it up ends a mute, as on an amplifier. MPD's apps know no other way out of one. */
  async #turn(to: number, from: number | undefined, set: () => void | Promise<void>): Promise<void> {
    const endsMute = this.isMuted && to > (from ?? 100);
    try {
      await set();
      if (endsMute) this.#unmute();
    } finally {
      await this.#save();
    }
  }

  async #setAll(percent: number): Promise<void> {
    const volumes = new Map<RoomOutput | "here", RoomVolume>();
    for (const room of this.rooms) {
      const volume = room.volume();
      if (volume !== undefined) volumes.set(room, { volume, maxVolume: room.maxVolume() });
    }
    if (volumes.size === 0) {
      this.#balance.forget();
      return this.#setOwn(percent);
    }
    const { ownVolume } = this;
    if (ownVolume !== undefined) volumes.set("here", { volume: ownVolume, maxVolume: this.ownMaxVolume });
    const wanted = this.#balance.volumesAt(percent, volumes);
    for (const [room, volume] of wanted) if (room !== "here") room.setVolume(volume);
    const own = wanted.get("here");
    if (own === undefined) this.notify("mixer");
    else await this.#setOwn(own);
  }

  async #setOwn(percent: number): Promise<void> {
    const settable = this.#owned.filter(({ volume }) => volume.isSettable);
    const enabled = settable.filter((output) => output.enabled);
    if (enabled.length === 0)
      throw new CommandError("unknown", settable.length > 0 ? "All outputs are disabled" : "No mixer");
    for (const output of settable) if (!output.enabled) output.volume.lowerTo(percent);
    const results = await Promise.allSettled(enabled.map(({ volume }) => volume.set(percent)));
    this.notify("mixer");
    if (results.every((result) => result.status === "rejected")) throw results[0]?.reason;
  }

  async #save(): Promise<void> {
    await Promise.all(this.#owned.map(async (output) => output.saveLevel?.()));
  }

  #unmute(): void {
    if (!this.isMuted) return;
    this.#mutedAt = undefined;
    this.#isMutedByLeader = false;
    this.#attenuate();
  }

  #attenuate(): void {
    this.#attenuateOutputs();
    this.playback.volumeChanged();
    this.notify("mixer");
  }

  #attenuateOutputs(): void {
    const { playing, isMuted } = this;
    this.#diversion?.attenuate({ fade: this.#fade });
    for (const output of this.#owned) {
      // Nobody listens to a recording as it is made, and what it missed would be lost.
      if (output.plugin === "recorder") continue;
      output.attenuate({ isMuted, fade: playing.includes(output) ? this.#fade : 1 });
    }
  }
}

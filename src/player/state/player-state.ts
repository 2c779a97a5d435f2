import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { gainOf, loweredTo } from "../../outputs/mixers/level.js";
import type { Output } from "../../outputs/output.js";
import type { Partition } from "../partition.js";
import { partitionName, type Partitions } from "../partitions.js";
import type { Playback } from "../playback/playback.js";
import { switchModes } from "../sequencer.js";
import { fits, queueRecords, weightOfSongs } from "./queue-records.js";
import type { SavedMount, SavedOutput, SavedPartition, SavedPosition, SavedSetup, StateRecord } from "./records.js";

const log = logFor("state");

/** One thing that cannot be restored does not cost the others. */
async function attempt(what: string, step: () => void | Promise<void>): Promise<void> {
  try {
    await step();
  } catch (error) {
    log.warning(`cannot restore ${what}: ${messageOf(error)}`);
  }
}

export interface MountTable {
  list(): readonly SavedMount[];
  /** Must not need the mount's server. */
  restore(mount: SavedMount): void;
}

/** Turns the live player into records, and records back into the player. Made before anything has been changed. */
export class PlayerState {
  readonly #configuredOptions: Playback["options"];
  #setup: SavedSetup | undefined;
  #places: readonly SavedPosition[] = [];

  constructor(
    private readonly partitions: Partitions,
    private readonly mounts: MountTable,
  ) {
    this.#configuredOptions = { ...partitions.default.playback.options };
  }

  get songCount(): number {
    return this.partitions.all.reduce((sum, { queue }) => sum + queue.length, 0);
  }

  /** What the records of `queues` weigh. */
  get weight(): number {
    return this.partitions.all.reduce((sum, { queue }) => sum + weightOfSongs(queue.length, queue.bytes), 0);
  }

  get isPlaying(): boolean {
    return this.partitions.all.some(({ playback }) => playback.state === "play");
  }

  /** Whether a restart from this setup would make any output louder than it is now. */
  isQuieterThan(setup: SavedSetup | undefined): boolean {
    const wasMuted = (name: string): boolean =>
      setup?.partitions.find((saved) => saved.name === name)?.mutedAt !== undefined;
    if (this.partitions.all.some(({ name, outputs }) => outputs.mutedAt !== undefined && !wasMuted(name))) return true;
    return this.partitions.outputs.some(({ name, volume }) => {
      const saved = setup?.outputs.find((output) => output.name === name);
      return volume.isBelow(saved?.volume) || (volume.pendingLimit ?? 100) < (saved?.volumeLimit ?? 100);
    });
  }

  queues(): StateRecord[] {
    return this.partitions.all.flatMap(({ name, queue }) => queueRecords(name, queue));
  }

  setup(): SavedSetup {
    return {
      partitions: this.partitions.all.map((partition) => this.#savedPartition(partition)),
      outputs: this.partitions.outputs.map((output) => this.#savedOutput(output)),
      mounts: this.mounts.list().map(({ path, location }) => ({ path, location })),
    };
  }

  places(): SavedPosition[] {
    return this.partitions.all.flatMap(({ name, playback, outputs, sleepTimer, currentPosition: position }) => {
      const elapsedSeconds = playback.state === "stop" ? 0 : (playback.progress()?.elapsedSeconds ?? 0);
      const seconds = Math.round(elapsedSeconds * 1e6) / 1e6;
      if (position === undefined) return [];
      const place = { partition: name, state: playback.state, position, seconds };
      // Music that was fading out does not come back.
      if (outputs.fade < 1) return { ...place, state: playback.state === "stop" ? "stop" : "pause" };
      const sleep = sleepTimer && { secondsLeft: sleepTimer.secondsLeft, fadeSeconds: sleepTimer.fadeSeconds };
      return { ...place, sleep };
    });
  }

  /** Edits take effect at once, the rest with the three methods below. Throws for a record that makes no sense. */
  replay(record: StateRecord): void {
    if ("setup" in record) {
      const { partitions, outputs, mounts } = record.setup;
      for (const { name } of partitions) this.#partition(name);
      this.#setup = { partitions, outputs: outputs.map((output) => ({ ...output })), mounts: [...mounts] };
    } else if ("places" in record) {
      this.#places = record.places.map((place) => ({ ...place }));
    } else {
      const { queue } = this.#partition(record.partition);
      if (!fits(record.edit, queue.length)) throw new Error("an edit does not fit the queue");
      queue.apply(record.edit);
    }
  }

  restoreMounts(): void {
    for (const mount of this.#setup?.mounts ?? []) void attempt("a mount", () => this.mounts.restore(mount));
  }

  /** Each gets the partition, switch and level of the output of its name: the present one, or else the saved one. */
  replaceOutputs(outputs: readonly Output[]): void {
    const isFirst = this.partitions.outputs.length === 0;
    const former = (isFirst ? this.#setup : this.setup())?.outputs ?? [];
    this.partitions.replaceOutputs(outputs);
    for (const saved of former) void attempt("an output", () => this.#restoreOutput(saved));
    void attempt("the volume", () => this.#inheritLevels(former));
  }

  /** Waits for no server and no device. */
  resume(paused: boolean): void {
    for (const { queue } of this.partitions.all) if (queue.length > 0) queue.commit();
    for (const saved of this.#setup?.partitions ?? []) void attempt("the modes", () => this.#restoreModes(saved));
    for (const place of this.#places) void attempt("the place in the queue", () => this.#restorePlace(place, paused));
  }

  #partition(name: string): Partition {
    return this.partitions.named(name) ?? this.partitions.create(partitionName(name));
  }

  #savedPartition({ name, sequencer, playback, outputs, lastLoadedPlaylist }: Partition): SavedPartition {
    const { random, repeat, single, consume } = sequencer;
    const configured = new Map(Object.entries(this.#configuredOptions));
    const changed = Object.entries(playback.options).filter(([key, value]) => !Object.is(value, configured.get(key)));
    return {
      name,
      random,
      repeat,
      single,
      consume,
      lastLoadedPlaylist,
      mutedAt: outputs.mutedAt,
      sleepsAfterCurrent: sequencer.sleepsAfterCurrent || undefined,
      options: Object.fromEntries(changed),
    };
  }

  #savedOutput(output: Output): SavedOutput {
    const { name, enabled, volume } = output;
    return {
      name,
      partition: this.partitions.ownerOf(output).name,
      enabled: enabled === output.settings.enabled ? undefined : enabled,
      volume: volume.saved,
      volumeLimit: volume.pendingLimit,
    };
  }

  #restoreModes(saved: SavedPartition): void {
    const { name, random, repeat, single, consume, lastLoadedPlaylist, mutedAt, options } = saved;
    const partition = this.#partition(name);
    const { transport, playback } = partition;
    if (mutedAt !== undefined) partition.outputs.restoreMute(mutedAt);
    if (!switchModes.includes(single) || !switchModes.includes(consume)) throw new Error("unknown mode");
    transport.setMode("random", random);
    transport.setMode("repeat", repeat);
    transport.setMode("single", single);
    transport.setMode("consume", consume);
    transport.setSleepsAfterCurrent(saved.sleepsAfterCurrent === true);
    Object.assign(playback.options, options);
    partition.lastLoadedPlaylist = String(lastLoadedPlaylist);
  }

  #restoreOutput({ name, partition, enabled, volume, volumeLimit }: SavedOutput): void {
    const output = this.partitions.outputs.find((candidate) => candidate.name === name);
    if (!output) return;
    if (partition !== undefined) this.partitions.moveOutput(name, this.#partition(partition));
    if (enabled !== undefined) this.partitions.ownerOf(output).outputs.setEnabled(output, enabled);
    if (volume) output.volume.restore(volume);
    if (volumeLimit !== undefined && volumeLimit >= 0) output.volume.lowerTo(volumeLimit);
  }

  /** A DAC that has taken another's place, under another name, starts no louder than that one was. */
  #inheritLevels(saved: readonly SavedOutput[]): void {
    const { outputs } = this.partitions;
    const [quietest] = saved
      .flatMap(({ name, volume }) => (volume && !outputs.some((output) => output.name === name) ? volume : []))
      .sort((one, other) => gainOf(one) - gainOf(other));
    for (const { name, settings, plugin, volume } of outputs) {
      if (!quietest || plugin !== "alsa" || saved.some((output) => output.name === name)) continue;
      // No control's name is empty, so the level is not taken for one that was set on the new DAC.
      volume.restore({ ...loweredTo(quietest, settings.startVolume ?? 100), control: "" });
    }
  }

  async #restorePlace(place: SavedPosition, paused: boolean): Promise<void> {
    const { state, position, seconds } = place;
    const partition = this.#partition(place.partition);
    partition.sleepTimer = place.sleep;
    const id = partition.idAt(position);
    const { uri, durationMs } = partition.queue.song(id);
    const isLive = durationMs === undefined && uri.includes("://");
    partition.sequencer.currentId = id;
    partition.sequencer.order.choose(id, undefined);
    if (state !== "stop") await partition.transport.restore(id, isLive ? 0 : seconds, paused || state === "pause");
  }
}

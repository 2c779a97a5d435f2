import type { Subsystem } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import type { Output } from "../outputs/output.js";
import { Partition, type PlaybackFactory } from "./partition.js";
import { QueueSpace } from "./queue-space.js";

export const DEFAULT_PARTITION = "default";
const MAX_PARTITIONS = 16;

export interface PartitionSettings {
  readonly maxQueueLength: number;
  /** Those that exist from the start, besides the default one. */
  readonly partitionNames: readonly string[];
}

/** Reports a change in one partition or, without one, a change that concerns them all. */
export type NotifyPartition = (subsystem: Subsystem, partition?: Partition) => void;

export function partitionName(name: string): string {
  if (!/^[\w-]+$/.test(name)) throw new CommandError("argument", "bad name");
  return name;
}

/** All partitions, and which of them has which output. */
export class Partitions {
  readonly #byName = new Map<string, Partition>();
  readonly #space: QueueSpace;
  readonly default: Partition;
  outputs: readonly Output[] = [];
  onCreate: (partition: Partition) => void = () => {};
  onDelete: () => void = () => {};

  constructor(
    private readonly settings: PartitionSettings,
    private readonly playbackFor: PlaybackFactory,
    private readonly notify: NotifyPartition,
  ) {
    this.#space = new QueueSpace(settings.maxQueueLength);
    this.default = this.create(DEFAULT_PARTITION);
    for (const name of settings.partitionNames) if (!this.named(name)) this.create(name);
  }

  get all(): Partition[] {
    return [...this.#byName.values()];
  }

  named(name: string): Partition | undefined {
    return this.#byName.get(name);
  }

  ownerOf(output: Output): Partition {
    return this.all.find((partition) => partition.outputs.owns(output)) ?? this.default;
  }

  create(name: string): Partition {
    if (this.#byName.size >= MAX_PARTITIONS) throw new CommandError("unknown", "too many partitions");
    if (this.#byName.has(name)) throw new CommandError("exists", "name already exists");
    const notify = (subsystem: Subsystem): void => this.notify(subsystem, this.#byName.get(name));
    const partition = new Partition(name, this.settings.maxQueueLength, this.playbackFor, notify, this.#space);
    this.#byName.set(name, partition);
    this.onCreate(partition);
    this.notify("partition");
    return partition;
  }

  async delete(partition: Partition): Promise<void> {
    if (partition.outputs.owned.length > 0) throw new CommandError("unknown", "partition still has outputs");
    // First, or its changes would be told to the clients of every partition.
    partition.clear();
    this.#byName.delete(partition.name);
    this.onDelete();
    this.notify("partition");
    await partition.playback.close();
  }

  /** The default partition gets them all. The former ones must be closed. */
  replaceOutputs(outputs: readonly Output[]): void {
    this.outputs = outputs;
    for (const partition of this.all) partition.outputs.clear();
    for (const output of outputs) this.default.outputs.adopt(output);
  }

  moveOutput(name: string, to: Partition): void {
    const output = this.outputs.find((candidate) => candidate.name === name);
    if (!output) throw new CommandError("missing", "No such output");
    if (to.outputs.owns(output)) return;
    this.ownerOf(output).outputs.release(output);
    to.outputs.adopt(output);
    this.notify("output");
  }

  async stop(): Promise<void> {
    await Promise.all(this.all.map((partition) => partition.playback.close()));
  }
}

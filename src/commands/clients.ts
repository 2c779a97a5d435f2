import type { Subsystem } from "../base/changes.js";
import type { Partition } from "../player/partition.js";
import type { Context } from "./context.js";

/** The connected clients, and the way of changes to them. */
export class Clients {
  readonly #contexts = new Set<Context>();
  /** By partition; those under undefined are for everyone. */
  readonly #changes = new Map<Partition | undefined, Set<Subsystem>>();

  join(context: Context): void {
    this.#deliver(); // What came before is no news to the newcomer.
    this.#contexts.add(context);
  }

  leave(context: Context): void {
    this.#contexts.delete(context);
    if (context.channels.size > 0) this.notify("subscription", context.partition);
  }

  in(partition: Partition): Context[] {
    return [...this.#contexts].filter((context) => context.partition === partition);
  }

  /** Changes made in one go, as by a command list, reach an idle client in one reply. */
  notify(subsystem: Subsystem, partition?: Partition): void {
    if (this.#changes.size === 0) setImmediate(() => this.#deliver());
    this.#changes.set(partition, (this.#changes.get(partition) ?? new Set<Subsystem>()).add(subsystem));
  }

  #deliver(): void {
    const shared = this.#changes.get(undefined) ?? [];
    for (const { connection, partition } of this.#contexts) {
      connection.notify([...shared, ...(this.#changes.get(partition) ?? [])]);
    }
    this.#changes.clear();
  }
}

import type { Subsystem } from "../base/changes.js";
import type { Partition } from "../player/partition.js";
import type { Context } from "./context.js";

/** The connected clients. */
export class Clients {
  readonly #contexts = new Set<Context>();
  onLeave: (context: Context) => void = () => {};

  join(context: Context): void {
    this.#contexts.add(context);
  }

  leave(context: Context): void {
    this.#contexts.delete(context);
    this.onLeave(context);
    if (context.channels.size > 0) this.notify("subscription", context.partition);
  }

  in(partition: Partition): Context[] {
    return [...this.#contexts].filter((context) => context.partition === partition);
  }

  /** Tells the clients of one partition or, without one, all. */
  notify(subsystem: Subsystem, partition?: Partition): void {
    for (const context of this.#contexts) {
      if (!partition || context.partition === partition) context.connection.notify(subsystem);
    }
  }
}

import type { Subsystem } from "../base/changes.js";
import type { Partition } from "../player/partition.js";
import type { ClientConnection } from "../protocol/connection.js";
import type { Context } from "./context.js";
import { type AccessSettings, type Permissions, permissionsAt } from "./permissions.js";

/** The connected clients, and what each may do. */
export class Clients {
  readonly #contexts = new Set<Context>();
  onLeave: (context: Context) => void = () => {};

  constructor(public access: AccessSettings) {}

  /** Holds for those that are connected too: one whose password is no longer valid loses what that gave it. */
  setAccess(access: AccessSettings): void {
    this.access = access;
    for (const context of this.#contexts)
      context.permissions = this.permissionsOf(context.connection, context.password);
  }

  permissionsOf({ isLocal, socket }: ClientConnection, password: string | undefined): Permissions {
    const granted = password === undefined ? undefined : this.access.byPassword.get(password);
    return granted ?? permissionsAt(this.access, isLocal, socket.remoteAddress);
  }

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

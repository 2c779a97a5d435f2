import { subsystems, type Subsystem } from "../base/changes.js";

/** The changes that one client has not been told of yet, and those it is waiting for. */
export class IdleState {
  readonly #pending = new Set<Subsystem>();
  #wanted: readonly Subsystem[] | undefined;

  get waiting(): boolean {
    return this.#wanted !== undefined;
  }

  get hasNews(): boolean {
    return this.#wanted?.some((subsystem) => this.#pending.has(subsystem)) ?? false;
  }

  add(subsystem: Subsystem): void {
    this.#pending.add(subsystem);
  }

  /** With no subsystem named, any will do. */
  wait(wanted: readonly Subsystem[]): void {
    this.#wanted = wanted.length > 0 ? subsystems.filter((subsystem) => wanted.includes(subsystem)) : subsystems;
  }

  /** Ends the wait, and gives the reply. Changes that were not asked for stay pending. */
  finish(): string {
    const changed = this.#wanted?.filter((subsystem) => this.#pending.delete(subsystem)) ?? [];
    this.#wanted = undefined;
    return `${changed.map((subsystem) => `changed: ${subsystem}\n`).join("")}OK\n`;
  }
}

// Rooms that call each other at the same moment would each wait for the other. Both sides therefore rank the two by
// one rule: the room that comes first refuses the other's call, and the other gives its own calls up.
import { CommandError } from "../base/errors.js";

export interface Caller {
  readonly name: string;
  readonly isPlaying: boolean;
}

/** The room with the music leads. */
function comesFirst(one: Caller, other: Caller): boolean {
  return one.isPlaying === other.isPlaying ? one.name < other.name : one.isPlaying;
}

/** The calls by which this room is taking others into its group. */
export class Calls {
  readonly #underWay = new Set<{ readonly name: string; readonly giveUp: AbortController }>();

  get areUnderWay(): boolean {
    return this.#underWay.size > 0;
  }

  /** It also ends well if that room takes this one in: they play together, as was asked. */
  async make(name: string, steps: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const call = { name, giveUp: new AbortController() };
    const { signal } = call.giveUp;
    this.#underWay.add(call);
    try {
      await steps(signal);
    } catch (error) {
      const isCalledBack = signal.reason === name || (error instanceof CommandError && error.reason === "exists");
      if (isCalledBack) return;
      if (signal.aborted) throw new CommandError("system", `"${signal.reason}" has taken this room into its group`);
      throw error;
    } finally {
      this.#underWay.delete(call);
    }
  }

  refuseIfFirst(own: Caller, caller: Caller): void {
    if (!this.areUnderWay || !comesFirst(own, caller)) return;
    const isMutual = [...this.#underWay].some(({ name }) => name === caller.name);
    if (isMutual) throw new CommandError("exists", "it is taking this room into its own group");
    throw new CommandError("player-sync", "it is starting a group of its own");
  }

  giveWayTo(leader: string): void {
    for (const { giveUp } of this.#underWay) giveUp.abort(leader);
  }
}

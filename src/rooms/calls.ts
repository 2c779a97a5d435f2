// Rooms that call each other at the same moment would each wait for the other. Both sides therefore rank the two by
// one rule: the room that comes first refuses the other's call, and the other gives its own calls up.
import { once } from "node:events";
import { CommandError } from "../base/errors.js";
import { ignoreTimeout, within } from "../base/timeout.js";

/** The call of the room that comes first may still fail, as for want of a password. */
const CALL_BACK_MS = 3000;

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
      const willCallBack = !signal.aborted && error instanceof CommandError && error.reason === "exists";
      if (willCallBack) await within(CALL_BACK_MS, once(signal, "abort")).catch(ignoreTimeout);
      if (signal.reason === name) return;
      if (signal.aborted) throw new CommandError("system", `"${signal.reason}" has taken this room into its group`);
      throw error;
    } finally {
      this.#underWay.delete(call);
    }
  }

  areAllTo(name: string): boolean {
    return this.areUnderWay && [...this.#underWay].every((call) => call.name === name);
  }

  refuseIfFirst(own: Caller, caller: Caller): void {
    if (!this.areUnderWay || !comesFirst(own, caller)) return;
    const isMutual = [...this.#underWay].some(({ name }) => name === caller.name);
    if (isMutual) throw new CommandError("exists", "it was calling this room at the same moment; try again");
    throw new CommandError("player-sync", "it is starting a group of its own");
  }

  giveWayTo(leader: string): void {
    for (const { giveUp } of this.#underWay) giveUp.abort(leader);
  }
}

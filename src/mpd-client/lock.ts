// MPD has no locks, so rooms take turns by a ticket lock. A ticket is a channel on the server. A room takes one and sees
// the others in one command list, which MPD runs undivided, and then waits until those have gone. A ticket ends with its
// connection, so a room that is killed leaves none behind.
import { setTimeout as sleep } from "node:timers/promises";
import { CommandError } from "../base/errors.js";
import { randomHex } from "../base/random.js";
import { monotonicMs } from "../base/timeout.js";
import type { MpdCommand, MpdServer } from "./client.js";
import { MpdAck } from "./errors.js";
import { valuesOf } from "./replies.js";

const POLL_MS = 5;
const ATTEMPTS = 3;

export interface LockRules {
  /** Begins the name of each ticket. Locks with different prefixes do not wait for each other. */
  readonly prefix: string;
  /** How long the line may stand still. A room that loses its power keeps its ticket until its connection times out. */
  readonly patienceMs: number;
  /** The error to give after that time. Without one, the rooms ahead are taken to be off, and are passed. */
  readonly refusal?: string;
}

export interface LockServer extends Pick<MpdServer, "query" | "execute"> {
  onChange(event: "connection", listener: () => void): void;
}

export type Send = (commands: readonly MpdCommand[]) => Promise<unknown>;

/** The ticket has ended with its connection, before anything was written. */
class TicketLost extends Error {}

/** Lets one room at a time read something from the server and then change it. */
export class ServerLock {
  readonly #ownPrefix: string;
  #ticketsTaken = 0;
  /** A ticket that the server may still have, though its turn is over. */
  #leftOver: string | undefined;
  /** The tickets of rooms that were taken to be off. */
  #passed: string[] = [];

  constructor(
    private readonly server: LockServer,
    private readonly rules: LockRules,
  ) {
    this.#ownPrefix = `${rules.prefix}${randomHex(16)}:`;
    server.onChange("connection", () => void this.#returnLeftOver().catch(() => {}));
  }

  /**
   * Calls must not overlap. `work` may end the turn with `sendLast`, whose commands are carried out only if the lock is
   * still held. If it is not, `work` runs again in a new turn.
   */
  async hold<Result>(work: (sendLast: Send) => Promise<Result>): Promise<Result> {
    await this.#returnLeftOver();
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      try {
        return await this.#takeTurn(work);
      } catch (error) {
        if (!(error instanceof TicketLost)) throw error;
      }
    }
    throw new CommandError("system", "the connection to the server keeps breaking, so nothing was changed");
  }

  async #takeTurn<Result>(work: (sendLast: Send) => Promise<Result>): Promise<Result> {
    const ticket = this.#ownPrefix + this.#ticketsTaken++;
    const ahead = await this.#tickets(["subscribe", ticket]).catch((error: unknown) => {
      this.#leftOver = ticket;
      throw error;
    });
    let isReturned = false;
    const sendLast: Send = async (commands) => {
      try {
        await this.server.execute(["unsubscribe", ticket], ...commands);
        isReturned = true;
      } catch (error) {
        // On a new connection the first command fails, and the server then skips the rest.
        throw error instanceof MpdAck && error.listIndex === 0 ? new TicketLost() : error;
      }
    };
    try {
      await this.#waitBehind(ahead, ticket);
      return await work(sendLast);
    } finally {
      if (!isReturned) this.#leftOver = ticket;
      await this.#returnLeftOver().catch(() => {});
    }
  }

  async #waitBehind(tickets: readonly string[], ownTicket: string): Promise<void> {
    const { patienceMs, refusal } = this.rules;
    this.#passed = this.#passed.filter((ticket) => tickets.includes(ticket));
    // An earlier ticket of our own stays for as long as the server has not noticed that its connection broke.
    let ahead = tickets.filter((ticket) => !ticket.startsWith(this.#ownPrefix) && !this.#passed.includes(ticket));
    let movedAtMs = monotonicMs();
    while (ahead.length > 0 && monotonicMs() - movedAtMs < patienceMs) {
      await sleep(POLL_MS);
      const present = await this.#tickets();
      if (!present.includes(ownTicket)) throw new TicketLost();
      const stillAhead = ahead.filter((ticket) => present.includes(ticket));
      if (stillAhead.length < ahead.length) movedAtMs = monotonicMs();
      ahead = stillAhead;
    }
    if (ahead.length > 0 && refusal !== undefined) throw new CommandError("system", refusal);
    this.#passed.push(...ahead);
  }

  /** The tickets as they are just before the commands of `then` run. */
  async #tickets(...then: MpdCommand[]): Promise<string[]> {
    const { text } = await this.server.query(["channels"], ...then);
    return valuesOf(text, "channel").filter((name) => name.startsWith(this.rules.prefix));
  }

  /** Throws if the server is away. */
  async #returnLeftOver(): Promise<void> {
    const ticket = this.#leftOver;
    if (ticket === undefined) return;
    try {
      await this.server.query(["unsubscribe", ticket]);
    } catch (error) {
      // A refusal means that the ticket has ended already.
      if (!(error instanceof MpdAck)) throw error;
    }
    if (this.#leftOver === ticket) this.#leftOver = undefined;
  }
}

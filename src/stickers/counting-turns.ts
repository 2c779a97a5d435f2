// Before 0.24, MPD cannot add to a sticker: a count is a read and a write, and two rooms that count at once would lose
// one. So rooms take turns, by a ticket lock. A ticket is a channel on the server. A room takes one and sees the others
// in one command list, which MPD runs undivided, and then waits until those have gone. A ticket ends with its connection.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { CommandError } from "../base/errors.js";
import { monotonicMs } from "../base/timeout.js";
import type { MpdCommand, MpdServer } from "../mpd-client/client.js";
import { MpdAck } from "../mpd-client/errors.js";
import { valuesOf } from "../mpd-client/replies.js";

const TICKET = "moonlet-count:";
const POLL_MS = 5;
/** A room that loses its power leaves its ticket behind, until the server times its connection out. */
const PATIENCE_MS = 5000;
const ATTEMPTS = 3;

export type Send = (commands: readonly MpdCommand[]) => Promise<unknown>;

export class CountingTurns {
  readonly #ownTicket = `${TICKET}${randomUUID()}:`;
  #ticketsTaken = 0;
  #abandoned: string[] = [];

  constructor(private readonly server: Pick<MpdServer, "query" | "execute">) {}

  /** `work` reads, and then sends its writes once. It runs again if the turn was lost before they were made. */
  async take<Result>(work: (send: Send) => Promise<Result>): Promise<Result> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const ticket = this.#ownTicket + this.#ticketsTaken++;
      const giveBack: MpdCommand = ["unsubscribe", ticket];
      const turn = { isOver: false, isLost: false };
      // On a new connection the first command fails, and the server then skips the rest.
      const send: Send = async (commands) => {
        turn.isOver = true;
        await this.server.execute(giveBack, ...commands).catch((error: unknown) => {
          turn.isLost = error instanceof MpdAck && error.listIndex === 0;
          throw error;
        });
      };
      try {
        await this.#waitBehind(await this.#otherTickets(["subscribe", ticket]));
        return await work(send);
      } catch (error) {
        if (!turn.isLost) throw error;
      } finally {
        if (!turn.isOver) await this.server.query(giveBack).catch(() => {});
      }
    }
    throw new CommandError("system", "the connection to the server keeps breaking, so nothing was changed");
  }

  async #waitBehind(tickets: readonly string[]): Promise<void> {
    this.#abandoned = this.#abandoned.filter((ticket) => tickets.includes(ticket));
    let ahead = tickets.filter((ticket) => !this.#abandoned.includes(ticket));
    let movedAtMs = monotonicMs();
    while (ahead.length > 0 && monotonicMs() - movedAtMs < PATIENCE_MS) {
      await sleep(POLL_MS);
      const present = await this.#otherTickets();
      const stillAhead = ahead.filter((ticket) => present.includes(ticket));
      if (stillAhead.length < ahead.length) movedAtMs = monotonicMs();
      ahead = stillAhead;
    }
    this.#abandoned.push(...ahead);
  }

  async #otherTickets(...more: MpdCommand[]): Promise<string[]> {
    const { text } = await this.server.query(["channels"], ...more);
    return valuesOf(text, "channel").filter((name) => name.startsWith(TICKET) && !name.startsWith(this.#ownTicket));
  }
}

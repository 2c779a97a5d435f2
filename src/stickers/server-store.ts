import type { UpstreamServer } from "../library/library.js";
import type { MpdCommand, MpdServer } from "../mpd-client/client.js";
import { type LockRules, type LockServer, type Send, ServerLock } from "../mpd-client/lock.js";
import type { MpdReply } from "../mpd-client/replies.js";
import { type Edit, edited } from "./merge.js";
import { valueIn } from "./overlay.js";
import { namedValuesIn, ServerReader } from "./server-reader.js";
import type { Sign, Subject, Update } from "./store.js";

/** Before 0.24, MPD cannot add to a sticker: a count is a read and a write, and two at once would lose one. */
const COUNTING_LOCK: LockRules = { prefix: "moonlet-count:", patienceMs: 5000 };

/** Runs a write to the server, so that its `sticker` event can be told from that of another client. */
export type OwnWrite = (write: () => Promise<MpdReply>) => Promise<MpdReply>;

/** Reads and changes the stickers of the upstream server. */
export class ServerStore extends ServerReader {
  readonly #countingLock: ServerLock;
  readonly #execute: MpdServer["execute"];

  constructor(server: UpstreamServer, asOwnWrite: OwnWrite) {
    super(server);
    this.#execute = (...commands) => asOwnWrite(() => server.execute(...commands));
    const withOwnWrites: LockServer = {
      query: (...commands) => server.query(...commands),
      execute: this.#execute,
      onChange: (event, listener) => server.onChange(event, listener),
    };
    this.#countingLock = new ServerLock(withOwnWrites, COUNTING_LOCK);
  }

  /** Without a name, the edit deletes all stickers of the subject. Gives what has changed. */
  async edit(subject: Subject, name: string | undefined, edit: Edit): Promise<Update[]> {
    if (edit === null || name === undefined) return this.#delete(subject, name);
    const { type, uri } = subject;
    if (typeof edit !== "string") return [[type, uri, name, await this.#adjust(subject, name, edit.sign, edit.amount)]];
    await this.#execute(["sticker", "set", type, uri, name, edit]);
    return [[type, uri, name, edit]];
  }

  send(commands: readonly MpdCommand[]): Promise<MpdReply> {
    return this.#execute(...commands);
  }

  /** For a server that cannot count: no other room counts between the reads of `work` and its writes. */
  inCountingTurn<Result>(work: (send: Send) => Promise<Result>): Promise<Result> {
    return this.#countingLock.hold(work);
  }

  async #adjust(subject: Subject, name: string, sign: Sign, amount: string): Promise<string | null> {
    const { type, uri } = subject;
    if (await this.hasAllTypes()) {
      const counting: MpdCommand = ["sticker", sign === "+" ? "inc" : "dec", type, uri, name, amount];
      const { text } = await this.#execute(counting, ["sticker", "list", type, uri]);
      return valueIn(namedValuesIn(text), name);
    }
    return this.inCountingTurn(async (send) => {
      const before = valueIn(await this.list(subject), name);
      const sum = edited(before, { sign, amount }) ?? amount;
      await send([["sticker", "set", type, uri, name, sum]]);
      return sum;
    });
  }

  /**
   * Looks first, because MPD 0.24 crashes when asked to delete all stickers of something that has none, and because the
   * ACK for a missing sticker has no code of its own.
   */
  async #delete(subject: Subject, name: string | undefined): Promise<Update[]> {
    const { type, uri } = subject;
    const present = await this.list(subject);
    if (name === undefined) {
      if (present.length > 0) await this.#execute(["sticker", "delete", type, uri]);
      return present.map(([each]) => [type, uri, each, null]);
    }
    if (valueIn(present, name) === null) return [];
    await this.#execute(["sticker", "delete", type, uri, name]);
    return [[type, uri, name, null]];
  }
}

import { Refusal } from "../../base/errors.js";
import { quoted } from "../filter/print.js";
import type { UpstreamCommand } from "../library.js";
import type { UpstreamAddress } from "../settings.js";
import { Connection } from "./connection.js";
import { UnknownOutcomeError, UpstreamError, isHangUp, silenceOf } from "./errors.js";
import type { RawReply } from "./reply-collector.js";

/** What a pass-through or a mirror needs of the upstream. */
export interface Requester {
  /**
   * For commands that change nothing, as they may be sent twice. Several go as a list, with "list_OK" after each
   * one's lines.
   */
  query(commands: readonly UpstreamCommand[]): Promise<RawReply>;
  speaks(version: string): Promise<boolean>;
}

function requestText(commands: readonly UpstreamCommand[]): string {
  const lines = commands.map(([name, ...args]) => [name, ...args.map((arg) => quoted(String(arg)))].join(" "));
  if (lines.some((line) => /[\0\n]/.test(line))) throw new Refusal("argument", "An argument holds a line break");
  return (lines.length === 1 ? [...lines, ""] : ["command_list_ok_begin", ...lines, "command_list_end", ""]).join("\n");
}

/** Sends requests in turn over a connection that it makes whenever there is none. */
export class Link implements Requester {
  #connection: Connection | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #lastSilence: UpstreamError | undefined;
  #closed = false;

  constructor(private readonly address: UpstreamAddress) {}

  async query(commands: readonly UpstreamCommand[]): Promise<RawReply> {
    const text = requestText(commands);
    return this.#inTurn(() =>
      this.#exchangeWithRetry(text).catch((error: unknown) => {
        // A list that stopped halfway may have left the connection's tagtypes changed.
        if (commands.length > 1) this.#connection?.close();
        throw error;
      }),
    );
  }

  /** For commands that change something. They are sent at most once; with no answer, UnknownOutcomeError is thrown. */
  async execute(commands: readonly UpstreamCommand[]): Promise<RawReply> {
    const text = requestText(commands);
    return this.#inTurn(async () => {
      const connection = await this.#provenConnection();
      return connection.exchange(text).catch((error: unknown) => {
        throw error instanceof UpstreamError ? new UnknownOutcomeError(error) : error;
      });
    });
  }

  speaks(version: string): Promise<boolean> {
    return this.#inTurn(async () =>
      (this.#connection?.isOpen ? this.#connection : await this.#connect()).speaks(version),
    );
  }

  close(): void {
    this.#closed = true;
    this.#connection?.close();
  }

  async #exchangeWithRetry(text: string): Promise<RawReply> {
    try {
      if (this.#connection?.isOpen) return await this.#connection.exchange(text);
    } catch (error) {
      // The server may have timed this connection out, or restarted, without word of it having arrived.
      if (!isHangUp(error)) throw error;
    }
    return (await this.#connect()).exchange(text);
  }

  /** A connection that has just answered. A ping finds one that the server has closed, and restarts its idle timer. */
  async #provenConnection(): Promise<Connection> {
    const connection = this.#connection;
    try {
      if (connection?.isOpen) await connection.exchange("ping\n");
    } catch (error) {
      if (!isHangUp(error)) throw error;
    }
    return connection?.isOpen ? connection : this.#connect();
  }

  async #connect(): Promise<Connection> {
    if (this.#closed) throw new UpstreamError(this.address, "refused", "the connection was given up");
    const connection = (this.#connection = new Connection(this.address));
    await connection.greet();
    return connection;
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const silenceBefore = this.#lastSilence;
    const turn = this.#lastTurn.then(() => {
      // Those who waited behind a request that timed out do not each wait as long again.
      if (this.#lastSilence && this.#lastSilence !== silenceBefore) throw this.#lastSilence;
      return work();
    });
    this.#lastTurn = turn.then(
      () => {},
      (error) => {
        this.#lastSilence = silenceOf(error) ?? this.#lastSilence;
      },
    );
    return turn;
  }
}

import { Mutex } from "../base/concurrency.js";
import { CommandError } from "../base/errors.js";
import { MpdConnection } from "./connection.js";
import { type MpdAddress, MpdConnectionError, UnknownOutcomeError, isHangUp, silenceOf } from "./errors.js";
import { type MpdReply, quoted } from "./replies.js";

export type MpdCommand = readonly [name: string, ...args: (string | number)[]];

/**
 * Several commands go as a list, with "list_OK" after each one's lines. Every call rejects with an MpdAck, or with an
 * MpdConnectionError when there is no answer.
 */
export interface MpdServer {
  /** For commands that change nothing. They are sent again if the connection turns out to be lost. */
  query(...commands: MpdCommand[]): Promise<MpdReply>;
  /** For commands that change something. They are sent at most once; with no answer, UnknownOutcomeError is thrown. */
  execute(...commands: MpdCommand[]): Promise<MpdReply>;
  /** Whether the server speaks at least this version of the protocol, such as "0.24". */
  speaks(version: string): Promise<boolean>;
}

/** `host` may be the path of a Unix socket. */
export const addressOf = (host: string, port: number, password?: string): MpdAddress => ({
  host,
  port,
  password,
  keepalive: false,
});

/** Connects for the length of `work`. */
export function withClient<Result>(address: MpdAddress, work: (client: MpdClient) => Promise<Result>): Promise<Result> {
  const client = new MpdClient(address);
  return work(client).finally(() => client.close());
}

export function requestText(commands: readonly MpdCommand[]): string {
  const lines = commands.map(([name, ...args]) => [name, ...args.map((arg) => quoted(String(arg)))].join(" "));
  if (lines.some((line) => /[\0\n]/.test(line))) throw new CommandError("argument", "An argument holds a line break");
  const request = lines.length === 1 ? lines : ["command_list_ok_begin", ...lines, "command_list_end"];
  return `${request.join("\n")}\n`;
}

/** The one client of MPD's protocol. It sends requests in turn, over a connection that it makes whenever there is none. */
export class MpdClient implements MpdServer {
  #connection: MpdConnection | undefined;
  readonly #mutex = new Mutex();
  #lastSilence: MpdConnectionError | undefined;
  #closed = false;

  constructor(private readonly address: MpdAddress) {}

  async query(...commands: MpdCommand[]): Promise<MpdReply> {
    const text = requestText(commands);
    return this.#inTurn(() =>
      this.#exchangeWithRetry(text).catch((error: unknown) => {
        // A list that stopped halfway may have left the connection's tagtypes changed.
        if (commands.length > 1 && commands.some(([name]) => name === "tagtypes")) this.#connection?.close();
        throw error;
      }),
    );
  }

  async execute(...commands: MpdCommand[]): Promise<MpdReply> {
    const text = requestText(commands);
    return this.#inTurn(async () => {
      const connection = await this.#provenConnection();
      return connection.exchange(text).catch((error: unknown) => {
        throw error instanceof MpdConnectionError ? new UnknownOutcomeError(error) : error;
      });
    });
  }

  speaks(version: string): Promise<boolean> {
    return this.#inTurn(async () => {
      const connection = this.#connection?.isOpen ? this.#connection : await this.#connect();
      return connection.speaks(version);
    });
  }

  close(): void {
    this.#closed = true;
    this.#connection?.close();
  }

  async #exchangeWithRetry(text: string): Promise<MpdReply> {
    try {
      if (this.#connection?.isOpen) return await this.#connection.exchange(text);
    } catch (error) {
      // The server may have timed this connection out, or restarted, without word of it having arrived.
      if (!isHangUp(error)) throw error;
    }
    return (await this.#connect()).exchange(text);
  }

  /** A connection that has just answered. A ping finds one that the server has closed, and restarts its idle timer. */
  async #provenConnection(): Promise<MpdConnection> {
    const connection = this.#connection;
    try {
      if (connection?.isOpen) await connection.exchange("ping\n");
    } catch (error) {
      if (!isHangUp(error)) throw error;
    }
    return connection?.isOpen ? connection : this.#connect();
  }

  async #connect(): Promise<MpdConnection> {
    if (this.#closed) throw new MpdConnectionError(this.address, "refused", "the connection was given up");
    const connection = new MpdConnection(this.address);
    this.#connection = connection;
    await connection.greet();
    return connection;
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const silenceBefore = this.#lastSilence;
    return this.#mutex.run(async () => {
      // Those who waited behind a request that timed out do not each wait as long again.
      if (this.#lastSilence && this.#lastSilence !== silenceBefore) throw this.#lastSilence;
      return work().catch((error: unknown) => {
        this.#lastSilence = silenceOf(error) ?? this.#lastSilence;
        throw error;
      });
    });
  }
}

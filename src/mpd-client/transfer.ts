// Moves bulk data out of and into the player itself. Unlike MpdClient it never holds a whole reply, and has no time limit.
import { connect, type Socket } from "node:net";
import { lineBatches } from "../base/line-batches.js";
import { type MpdCommand, requestText } from "./client.js";
import { type MpdAddress, MpdConnectionError, parseAck, socketError } from "./errors.js";
import { pairsOf } from "./replies.js";

const LONGEST_LINE = 16 * 1024 * 1024;

type Pair = [name: string, value: string];

/** One connection to a Unix socket, with one request at a time. It is never made again, so what it has set stays. */
export class Transfer {
  readonly #socket: Socket;
  readonly #lines: AsyncIterator<string[]>;

  private constructor(private readonly address: MpdAddress) {
    this.#socket = connect(address.host).setEncoding("utf8");
    this.#lines = lineBatches(this.#socket, LONGEST_LINE);
  }

  static async open(address: MpdAddress): Promise<Transfer> {
    const transfer = new Transfer(address);
    try {
      // The greeting.
      await transfer.#nextLines();
      if (address.password !== undefined) await transfer.run(["password", address.password]);
      return transfer;
    } catch (error) {
      transfer.close();
      throw error;
    }
  }

  /** The reply, as fast as it is asked for. It must be read to its end before the next request. */
  async *read(...commands: MpdCommand[]): AsyncGenerator<Pair[]> {
    this.#socket.write(requestText(commands));
    for (;;) {
      const lines = await this.#nextLines();
      const last = lines.at(-1) ?? "";
      if (last.startsWith("ACK [")) throw parseAck(last);
      yield pairsOf(lines.join("\n"));
      if (last === "OK") return;
    }
  }

  /** For a short reply. */
  async run(...commands: MpdCommand[]): Promise<Pair[]> {
    const pairs: Pair[] = [];
    for await (const batch of this.read(...commands)) pairs.push(...batch);
    return pairs;
  }

  async values(name: string, command: MpdCommand): Promise<string[]> {
    const pairs = await this.run(command);
    return pairs.filter(([other]) => other === name).map(([, value]) => value);
  }

  close(): void {
    this.#socket.destroy();
  }

  async #nextLines(): Promise<string[]> {
    const next = await this.#lines.next().catch((error: Error) => Promise.reject(socketError(this.address, error)));
    if (next.done) throw new MpdConnectionError(this.address, "closed", "the server closed the connection");
    return next.value;
  }
}

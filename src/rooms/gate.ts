// The only way from the network to a group's stream. Snapcast has no passwords: whoever reaches its port can listen,
// and can mute or replace a room by giving that room's name. So the server listens on loopback, behind this.
import { connect, createServer, type Server, type Socket } from "node:net";
import { pipeline } from "node:stream";
import { logFor } from "../base/log.js";
import { listenOnEach, type Listeners } from "../inputs/listeners.js";
import type { Member } from "./member.js";

const MOST_CONNECTIONS = 128;
const log = logFor("rooms");

/** Passes the connections of a group's members on to its server, and hangs up on all others. */
export class Gate {
  readonly #addressesByRoom = new Map<Member, readonly string[]>();
  /** Each with the address that it came from. */
  readonly #connections = new Map<Socket, string>();
  #listeners!: Listeners<Server>;

  private constructor(private readonly serverPort: number) {}

  static async open(ownAddresses: readonly string[], serverPort: number): Promise<Gate> {
    const gate = new Gate(serverPort);
    // The rooms set their clocks by these connections, so nothing may be held back.
    const create = (): Server => createServer({ noDelay: true }, (socket) => gate.#accept(socket));
    gate.#listeners = await listenOnEach(ownAddresses, 0, create);
    return gate;
  }

  get port(): number {
    return this.#listeners.port;
  }

  /** In place of the addresses that the room had before. */
  admit(room: Member, addresses: readonly string[]): void {
    if (addresses.length > 0) this.#addressesByRoom.set(room, addresses);
    else this.#addressesByRoom.delete(room);
    for (const [socket, address] of this.#connections) if (!this.#isMember(address)) socket.destroy();
  }

  close(): void {
    for (const server of this.#listeners.servers) server.close();
    for (const socket of this.#connections.keys()) socket.destroy();
  }

  #isMember(address: string): boolean {
    return [...this.#addressesByRoom.values()].some((addresses) => addresses.includes(address));
  }

  #accept(socket: Socket): void {
    const address = socket.remoteAddress ?? "";
    if (!this.#isMember(address) || this.#connections.size >= MOST_CONNECTIONS) {
      log.verbose(`${address} is not let in to the group's stream`);
      socket.destroy();
      return;
    }
    this.#connections.set(socket, address);
    const server = connect({ host: "127.0.0.1", port: this.serverPort, noDelay: true });
    pipeline(socket, server, socket, () => {
      socket.destroy();
      server.destroy();
      this.#connections.delete(socket);
    });
  }
}

import type { Server, Socket } from "node:net";
import { StreamServer } from "./listening.js";
import type { ListenPlace } from "./settings.js";

/** One output's listening sockets, one for each of its places. */
export class StreamServers {
  readonly #all: readonly StreamServer[];

  constructor(places: readonly ListenPlace[], onConnection: (socket: Socket) => void) {
    this.#all = places.map((place) => new StreamServer(place, onConnection));
  }

  get servers(): Server[] {
    return this.#all.map(({ server }) => server);
  }

  /** Listens in all places, or in none. */
  async start(): Promise<void> {
    try {
      for (const server of this.#all) await server.start();
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.#all.map((server) => server.stop()));
  }
}

import { once } from "node:events";
import { lstat, unlink } from "node:fs/promises";
import { type Server, type Socket, createServer } from "node:net";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { ListenPlace } from "./settings.js";

const log = logFor("output");

const MAX_CONNECTIONS = 256;
/** The buffers are shared by all who listen, so this bounds the whole. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

/** A listening socket and its connections. */
export class StreamServer {
  readonly #sockets = new Set<Socket>();
  readonly server: Server;

  constructor(
    private readonly place: ListenPlace,
    onConnection: (socket: Socket) => void,
  ) {
    this.server = createServer({ noDelay: true }, (socket) => {
      this.#sockets.add(socket);
      socket.on("error", () => {}).on("close", () => this.#sockets.delete(socket));
      onConnection(socket);
    });
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.on("error", (error) => log.verbose(error.message));
  }

  async start(): Promise<void> {
    const { place } = this;
    if ("path" in place && (await lstat(place.path).catch(() => undefined))?.isSocket()) await unlink(place.path);
    try {
      await once(this.server.listen(place), "listening");
    } catch (error) {
      throw new Error(`cannot listen: ${messageOf(error)}`, { cause: error });
    }
  }

  stop(): Promise<void> {
    for (const socket of this.#sockets) socket.destroy();
    return new Promise((resolve) => this.server.close(() => resolve()));
  }
}

/** A listener who has fallen far behind is let go, since a stream with a piece missing would not decode. */
export function sendOrDisconnect(socket: Socket, bytes: Uint8Array): void {
  if (socket.writableLength > MAX_BACKLOG_BYTES) {
    log.info(`${socket.remoteAddress ?? "a listener"} is too slow, and has been disconnected`);
    socket.destroy();
  } else if (socket.writable) socket.write(bytes);
}

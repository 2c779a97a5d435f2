import { once } from "node:events";
import { lstatSync, mkdirSync, rmSync } from "node:fs";
import { type AddressInfo, connect, createServer, isIP, type ListenOptions, type Server, type Socket } from "node:net";
import { dirname } from "node:path";
import { codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { bindAbstract } from "../native/socket.js";
import { ClientSocket } from "./client-socket.js";
import { ClientConnection, type Interpreter } from "./connection.js";
import { EditLock } from "./edit-lock.js";
import type { ListenAddress, ProtocolSettings } from "./settings.js";

/** An idle client has no timeout, so only keep-alive frees the place of a phone that has left the network. */
const KEEP_ALIVE_MS = 120_000;
const log = logFor("server");

const advice: Readonly<Record<string, string>> = {
  EADDRINUSE: 'it is in use; stop the other player (MPD?), or change "port" or "bind_to_address"',
  EADDRNOTAVAIL: 'this machine has no such address; check "bind_to_address"',
  EACCES: "permission denied",
};

/** The listening sockets, and the connections they have accepted. */
export class ProtocolServer {
  readonly #listeners: Server[] = [];
  readonly #connections = new Set<ClientConnection>();
  readonly #editLock = new EditLock();

  constructor(
    private readonly settings: ProtocolSettings,
    private readonly interpreterFor: (connection: ClientConnection) => Interpreter,
  ) {}

  get tcpAddresses(): AddressInfo[] {
    return this.#listeners.flatMap((listener) => tcpAddressOf(listener) ?? []);
  }

  /** Descriptors inherited from systemd take the place of the configured addresses. */
  async start(inheritedSockets: readonly number[]): Promise<void> {
    try {
      for (const fd of inheritedSockets) await this.#listen({ fd });
      if (inheritedSockets.length > 0) return;
      for (const address of this.settings.addresses) await this.#listenAt(address);
    } catch (error) {
      this.stop();
      throw error;
    }
    const path = this.settings.userSocket;
    if (path) await this.#listenAt({ path }).catch((error) => log.info(messageOf(error)));
  }

  /** Serves a client that came through another part's Unix socket. It must not have begun to read. */
  admit(accepted: Socket): void {
    this.#accept(accepted, true, true);
  }

  stop(): void {
    for (const listener of this.#listeners.splice(0)) listener.close();
    for (const connection of this.#connections) connection.abort();
  }

  async #listenAt(address: ListenAddress): Promise<void> {
    try {
      await ("path" in address ? this.#listenLocally(address.path) : this.#listenOnTcp(address.host, address.port));
    } catch (error) {
      const place = "path" in address ? address.path : `port ${address.port} of ${address.host ?? "this machine"}`;
      throw new Error(`cannot listen on ${place}: ${advice[codeOf(error) ?? ""] ?? messageOf(error)}`);
    }
  }

  /** A name may stand for several addresses, not all of which need exist: "localhost" without IPv6. */
  async #listenOnTcp(name: string | undefined, port: number): Promise<void> {
    if (name === undefined) return this.#listen({ port });
    const hosts = isIP(name) ? [name] : await addressesOf(name);
    const results = await Promise.allSettled(
      hosts.map((host) => this.#listen({ host, port, ipv6Only: this.#hasIpv4 })),
    );
    const errors = results.flatMap((result) => (result.status === "rejected" ? [result.reason as Error] : []));
    const fatal = errors.length === hosts.length ? errors[0] : errors.find((error) => codeOf(error) === "EADDRINUSE");
    if (fatal) throw fatal;
  }

  /** "::" takes IPv4 clients too, unless IPv4 has a line of its own. */
  get #hasIpv4(): boolean {
    return this.settings.addresses.some((address) => "host" in address && isIP(address.host ?? "") === 4);
  }

  async #listenLocally(path: string): Promise<void> {
    if (path.startsWith("@")) return this.#listen({ fd: bindAbstract(path.slice(1)) });
    mkdirSync(dirname(path), { recursive: true });
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() && !(await isAnswered(path))) rmSync(path);
    return this.#listen({ path, readableAll: true, writableAll: true });
  }

  async #listen(where: ListenOptions | { fd: number }): Promise<void> {
    const options = { pauseOnConnect: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
    let isLocal = false;
    const listener = createServer(options, (socket) => this.#accept(socket, isLocal));
    await once(listener.listen(where), "listening");
    // Node gives no address at all for an inherited Unix socket.
    isLocal = tcpAddressOf(listener) === undefined;
    listener.on("error", (error) => log.warning(`cannot accept a client: ${error.message}`));
    this.#listeners.push(listener);
  }

  #accept(accepted: Socket, isLocal: boolean, isOnBehalfOfNetwork = false): void {
    const { limits } = this.settings;
    if (this.#connections.size >= limits.connections) {
      log.warning(`refused a client: max_connections (${limits.connections}) is reached`);
      accepted.destroy();
      return;
    }
    try {
      const connection = new ClientConnection(
        new ClientSocket(accepted, isLocal),
        limits,
        this.#editLock,
        this.interpreterFor,
      );
      connection.isOnBehalfOfNetwork = isOnBehalfOfNetwork;
      this.#connections.add(connection);
      connection.onEnd = () => this.#connections.delete(connection);
    } catch (error) {
      log.warning(`cannot accept a client: ${messageOf(error)}`);
    }
  }
}

function tcpAddressOf(listener: Server): AddressInfo | undefined {
  const address = listener.address();
  return typeof address === "object" && address?.port ? address : undefined;
}

async function addressesOf(name: string): Promise<string[]> {
  const { lookup } = await import("node:dns/promises");
  return [...new Set((await lookup(name, { all: true })).map(({ address }) => address))];
}

/** Tells a live socket from one that a killed daemon left behind. */
async function isAnswered(path: string): Promise<boolean> {
  const probe = connect(path);
  try {
    await once(probe, "connect");
    return true;
  } catch {
    return false;
  } finally {
    probe.destroy();
  }
}

// How UPnP devices are found (UPnP Device Architecture 1.1, 1).
import { createSocket, type Socket } from "node:dgram";
import { currentNetworks } from "./networks.js";

const GROUP = "239.255.255.250";
const PORT = 1900;
const DEFAULT_LIFE_SECONDS = 1800;
/** Servers spread their answers over the one second of "MX". */
const ANSWER_MS = 1300;

const SEARCH = [
  "M-SEARCH * HTTP/1.1",
  `HOST: ${GROUP}:${PORT}`,
  'MAN: "ssdp:discover"',
  "MX: 1",
  "ST: urn:schemas-upnp-org:service:ContentDirectory:1",
  "",
  "",
].join("\r\n");

export interface Sighting {
  /** "uuid:…" */
  readonly device: string;
  /** Of its description. Undefined when it says goodbye. */
  readonly location: URL | undefined;
  readonly lifeSeconds: number;
}

function sightingOf(message: string, sender: string): Sighting | undefined {
  const header = (name: string): string => new RegExp(`^${name}:(.*)$`, "im").exec(message)?.[1]?.trim() ?? "";
  const device = /^(uuid:[\w.-]+)::.*:ContentDirectory:\d$/.exec(header("USN"))?.[1];
  if (device === undefined) return undefined;
  if (header("NTS") === "ssdp:byebye") return { device, location: undefined, lifeSeconds: 0 };
  const location = URL.canParse(header("LOCATION")) ? new URL(header("LOCATION")) : undefined;
  // One packet must not be able to send this player to some other host.
  if (location?.protocol !== "http:" || location.hostname !== sender) return undefined;
  return { device, location, lifeSeconds: Number(/\d+/.exec(header("CACHE-CONTROL"))?.[0] ?? DEFAULT_LIFE_SECONDS) };
}

/** Asks for media servers, and hears those that come and go. */
export class Ssdp {
  readonly #listener: Socket;
  readonly #searches = new Set<Socket>();
  #isBound = false;

  constructor(
    private readonly interfaceName: string | undefined,
    private readonly onSighting: (sighting: Sighting) => void,
  ) {
    this.#listener = this.#socket().bind(PORT, GROUP, () => {
      this.#isBound = true;
      this.#join();
    });
  }

  /** Ends when all servers have had time to answer. */
  async search(): Promise<void> {
    this.#join();
    const sockets = this.#addresses().map((address) => {
      const socket = this.#socket().bind(0, address, () => {
        // Linux sends multicast on the interface of the bound address. Twice, as Wi-Fi drops multicast.
        for (let sent = 0; sent < 2; sent++) socket.send(SEARCH, PORT, GROUP, () => {});
      });
      this.#searches.add(socket);
      return socket;
    });
    await new Promise((resolve) => setTimeout(resolve, ANSWER_MS).unref());
    for (const socket of sockets) if (this.#searches.delete(socket)) socket.close();
  }

  close(): void {
    for (const socket of [this.#listener, ...this.#searches]) socket.close();
    this.#searches.clear();
  }

  #addresses(): string[] {
    return currentNetworks().flatMap(({ name, addresses }) => (name === (this.interfaceName ?? name) ? addresses : []));
  }

  #join(): void {
    // Joining first would bind the socket to a port of chance.
    if (!this.#isBound) return;
    for (const address of this.#addresses()) {
      try {
        this.#listener.addMembership(GROUP, address);
      } catch {
        // Joined already.
      }
    }
  }

  #socket(): Socket {
    return createSocket({ type: "udp4", reuseAddr: true })
      .on("error", () => {})
      .on("message", (message, { address }) => {
        const sighting = sightingOf(message.toString(), address);
        if (sighting) this.onSighting(sighting);
      });
  }
}

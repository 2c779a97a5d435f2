import { currentNetworks } from "./networks.js";
import { SSDP_ADDRESS, SSDP_PORT, type SsdpMessage, SsdpSocket, USUAL_LIFE_SECONDS } from "./ssdp.js";

const CONTENT_DIRECTORY = "urn:schemas-upnp-org:service:ContentDirectory:1";
/** A little more than the second that servers may take. */
const ANSWER_MS = 1300;

export interface Sighting {
  /** "uuid:…" */
  readonly device: string;
  /** Of its description. Undefined when it says goodbye. */
  readonly location: URL | undefined;
  readonly lifeSeconds: number;
}

function sightingOf({ header, sender }: SsdpMessage): Sighting | undefined {
  const device = /^(uuid:[\w.-]+)::.*:ContentDirectory:\d$/.exec(header("USN"))?.[1];
  if (device === undefined) return undefined;
  if (header("NTS") === "ssdp:byebye") return { device, location: undefined, lifeSeconds: 0 };
  const location = URL.canParse(header("LOCATION")) ? new URL(header("LOCATION")) : undefined;
  // One packet must not be able to send this player to some other host.
  if (location?.protocol !== "http:" || location.hostname !== sender.address) return undefined;
  return { device, location, lifeSeconds: Number(/\d+/.exec(header("CACHE-CONTROL"))?.[0] ?? USUAL_LIFE_SECONDS) };
}

/** Asks for UPnP media servers, and hears those that come and go. */
export class MediaServerFinder {
  readonly #listener: SsdpSocket;
  readonly #searches = new Set<SsdpSocket>();

  constructor(
    private readonly interfaceName: string | undefined,
    private readonly onSighting: (sighting: Sighting) => void,
  ) {
    this.#listener = new SsdpSocket({
      port: SSDP_PORT,
      address: SSDP_ADDRESS,
      onBound: () => this.#join(),
      onMessage: (message) => this.#hear(message),
    });
  }

  /** Ends when all servers have had time to answer. */
  async search(): Promise<void> {
    this.#join();
    const sockets = this.#addresses().map((address) => this.#searchFrom(address));
    await new Promise((resolve) => setTimeout(resolve, ANSWER_MS).unref());
    for (const socket of sockets) if (this.#searches.delete(socket)) socket.close();
  }

  close(): void {
    for (const socket of [this.#listener, ...this.#searches]) socket.close();
    this.#searches.clear();
  }

  #addresses(): string[] {
    return currentNetworks()
      .filter(({ name }) => this.interfaceName === undefined || name === this.interfaceName)
      .flatMap(({ addresses }) => addresses);
  }

  #join(): void {
    for (const address of this.#addresses()) this.#listener.join(address);
  }

  #searchFrom(address: string): SsdpSocket {
    const socket: SsdpSocket = new SsdpSocket({
      port: 0,
      address,
      onBound: () => void socket.search(CONTENT_DIRECTORY),
      onMessage: (message) => this.#hear(message),
    });
    this.#searches.add(socket);
    return socket;
  }

  #hear(message: SsdpMessage): void {
    const sighting = sightingOf(message);
    if (sighting) this.onSighting(sighting);
  }
}

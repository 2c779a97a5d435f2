// Makes a device known to control points (UPnP Device Architecture 1.0, 1).
import { isOnNetwork, networksServing } from "../../discovery/networks.js";
import { SSDP_PORT, type SsdpHeaders, type SsdpMessage, SsdpSocket, USUAL_LIFE_SECONDS } from "../../discovery/ssdp.js";
import { watchNetwork } from "../../native/netlink.js";

const LONGEST_DELAY_MS = 100;

export interface Advertised {
  readonly udn: string;
  /** Of the device and of each service. */
  readonly types: readonly string[];
  readonly httpPort: number;
  /** Only the networks of these hear of the device. */
  readonly boundAddresses: readonly string[];
  readonly server: string;
}

export class Advertiser {
  readonly #socket = new SsdpSocket({
    port: SSDP_PORT,
    onBound: () => this.#announce("ssdp:alive"),
    onMessage: (message) => this.#answer(message),
  });
  readonly #targets: readonly string[];
  readonly #unwatch = watchNetwork(() => this.#announce("ssdp:alive"));
  readonly #timer = setInterval(() => this.#announce("ssdp:alive"), (USUAL_LIFE_SECONDS * 1000) / 3).unref();
  #sending = Promise.resolve();
  #isStopped = false;

  constructor(private readonly device: Advertised) {
    this.#targets = ["upnp:rootdevice", device.udn, ...device.types];
  }

  /** Control points read a description again only when its device has left and returned. */
  announceAnew(): void {
    this.#announce("ssdp:byebye");
    this.#announce("ssdp:alive");
  }

  async stop(): Promise<void> {
    this.#unwatch();
    clearInterval(this.#timer);
    this.#announce("ssdp:byebye");
    this.#isStopped = true;
    await this.#sending;
    this.#socket.close();
  }

  #headersFor(ownAddress: string, target: string): SsdpHeaders {
    const { udn, httpPort, server } = this.device;
    return {
      "CACHE-CONTROL": `max-age=${USUAL_LIFE_SECONDS}`,
      LOCATION: `http://${ownAddress}:${httpPort}/description`,
      SERVER: server,
      USN: target === udn ? udn : `${udn}::${target}`,
    };
  }

  #announce(kind: "ssdp:alive" | "ssdp:byebye"): void {
    if (this.#isStopped) return;
    for (const network of networksServing(this.device.boundAddresses)) {
      const [ownAddress = ""] = network.addresses;
      const notices = this.#targets.map((target) => ({
        NT: target,
        NTS: kind,
        ...this.#headersFor(ownAddress, target),
      }));
      this.#socket.join(ownAddress);
      this.#sending = this.#sending.then(() => this.#socket.notify(ownAddress, notices)).catch(() => {});
    }
  }

  /** Only neighbours are answered, so that a forged sender cannot aim the answers at a stranger. */
  #answer(message: SsdpMessage): void {
    if (!message.isSearch) return;
    const sought = message.header("ST");
    const targets = this.#targets.filter((target) => sought === "ssdp:all" || target === sought);
    if (targets.length === 0) return;
    const networks = networksServing(this.device.boundAddresses);
    const ownAddress = networks.find((network) => isOnNetwork(message.sender.address, network))?.addresses[0];
    if (ownAddress === undefined) return;
    setTimeout(() => {
      if (this.#isStopped) return;
      for (const target of targets)
        this.#socket.answer(message, { EXT: "", ST: target, ...this.#headersFor(ownAddress, target) });
    }, Math.random() * LONGEST_DELAY_MS).unref();
  }
}

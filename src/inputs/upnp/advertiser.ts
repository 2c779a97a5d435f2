// Makes a device known to control points (UPnP Device Architecture 1.0, 1).
import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { isOnNetwork, networksServing } from "../../discovery/networks.js";
import { watchNetwork } from "../../native/netlink.js";

const GROUP = "239.255.255.250";
const PORT = 1900;
const LIFE_SECONDS = 1800;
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
  readonly #socket: Socket = createSocket({ type: "udp4", reuseAddr: true }).on("error", () => {});
  readonly #targets: readonly string[];
  readonly #unwatch = watchNetwork(() => this.#announce("ssdp:alive"));
  readonly #timer = setInterval(() => this.#announce("ssdp:alive"), (LIFE_SECONDS * 1000) / 3).unref();
  #sending = Promise.resolve();
  #isOpen = false;

  constructor(private readonly device: Advertised) {
    this.#targets = ["upnp:rootdevice", device.udn, ...device.types];
    this.#socket.on("message", (message, sender) => this.#answer(message.toString("latin1"), sender));
    this.#socket.bind(PORT, () => {
      this.#isOpen = true;
      this.#announce("ssdp:alive");
    });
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
    this.#isOpen = false;
    await this.#sending;
    this.#socket.close();
  }

  #message(firstLine: string, address: string, target: string, more: Readonly<Record<string, string>>): string {
    const { udn, httpPort, server } = this.device;
    const headers = {
      ...more,
      "CACHE-CONTROL": `max-age=${LIFE_SECONDS}`,
      LOCATION: `http://${address}:${httpPort}/description`,
      SERVER: server,
      USN: target === udn ? udn : `${udn}::${target}`,
    };
    return [firstLine, ...Object.entries(headers).map((header) => header.join(": ")), "", ""].join("\r\n");
  }

  #announce(kind: "ssdp:alive" | "ssdp:byebye"): void {
    for (const {
      addresses: [address = ""],
    } of this.#isOpen ? networksServing(this.device.boundAddresses) : []) {
      const send = async (): Promise<void> => {
        try {
          this.#socket.addMembership(GROUP, address);
        } catch {
          // Joined already.
        }
        this.#socket.setMulticastInterface(address);
        // Twice, as Wi-Fi drops multicast.
        for (const target of [...this.#targets, ...this.#targets]) {
          const text = this.#message("NOTIFY * HTTP/1.1", address, target, {
            HOST: `${GROUP}:${PORT}`,
            NT: target,
            NTS: kind,
          });
          await new Promise((resolve) => this.#socket.send(text, PORT, GROUP, resolve));
        }
      };
      this.#sending = this.#sending.then(send).catch(() => {});
    }
  }

  /** Only neighbours are answered, so that a forged sender cannot aim the answers at a stranger. */
  #answer(message: string, sender: RemoteInfo): void {
    const sought = /^M-SEARCH .*?^ST:(.*?)$/ims.exec(message)?.[1]?.trim();
    const [address] =
      (sought &&
        networksServing(this.device.boundAddresses).find((network) => isOnNetwork(sender.address, network))
          ?.addresses) ||
      [];
    if (address === undefined || sender.port === 0) return;
    setTimeout(() => {
      for (const target of this.#targets.filter((it) => this.#isOpen && (sought === "ssdp:all" || it === sought))) {
        this.#socket.send(
          this.#message("HTTP/1.1 200 OK", address, target, { EXT: "", ST: target }),
          sender.port,
          sender.address,
          () => {},
        );
      }
    }, Math.random() * LONGEST_DELAY_MS).unref();
  }
}

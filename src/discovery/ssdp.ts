// SSDP, by which UPnP devices find each other (UPnP Device Architecture 1.1, 1): HTTP's headers in UDP packets.
import { createSocket, type RemoteInfo } from "node:dgram";

export const SSDP_ADDRESS = "239.255.255.250";
export const SSDP_PORT = 1900;
/** How long an announcement holds, unless it says otherwise. */
export const USUAL_LIFE_SECONDS = 1800;
/** Wi-Fi drops multicast, so each such message is sent this often. */
const COPIES = 2;

export type SsdpHeaders = Readonly<Record<string, string>>;

export interface SsdpMessage {
  readonly isSearch: boolean;
  readonly sender: RemoteInfo;
  /** Empty for one that is absent. */
  readonly header: (name: string) => string;
}

export interface SsdpBinding {
  /** 0 for a socket that searches, and hears only the answers. */
  readonly port: number;
  /** Without one, all addresses. */
  readonly address?: string;
  readonly onBound: () => void;
  readonly onMessage: (message: SsdpMessage) => void;
}

function parse(text: string, sender: RemoteInfo): SsdpMessage {
  return {
    isSearch: /^M-SEARCH /i.test(text),
    sender,
    header: (name) => new RegExp(`^${name}:(.*)$`, "im").exec(text)?.[1]?.trim() ?? "",
  };
}

/** A packet that cannot be sent counts as lost, as any may be. */
export class SsdpSocket {
  readonly #socket = createSocket({ type: "udp4", reuseAddr: true });
  #isOpen = false;

  constructor({ port, address, onBound, onMessage }: SsdpBinding) {
    this.#socket.on("error", () => {});
    this.#socket.on("message", (packet, sender) => onMessage(parse(packet.toString(), sender)));
    this.#socket.bind(port, address, () => {
      this.#isOpen = true;
      onBound();
    });
  }

  /** Hears the multicasts of the network that has this address of ours. */
  join(ownAddress: string): void {
    // Joining first would bind the socket to a port of chance.
    if (!this.#isOpen) return;
    try {
      this.#socket.addMembership(SSDP_ADDRESS, ownAddress);
    } catch {
      // Joined already.
    }
  }

  /** Asks on the network of the bound address. Devices spread their answers over one second. */
  search(target: string): Promise<void> {
    return this.#multicast("M-SEARCH * HTTP/1.1", [{ MAN: '"ssdp:discover"', MX: "1", ST: target }]);
  }

  /** Tells the network that has this address of ours. Rejects if that has gone. One call runs at a time. */
  async notify(ownAddress: string, notices: readonly SsdpHeaders[]): Promise<void> {
    if (!this.#isOpen) return;
    this.#socket.setMulticastInterface(ownAddress);
    await this.#multicast("NOTIFY * HTTP/1.1", notices);
  }

  answer({ sender }: SsdpMessage, headers: SsdpHeaders): void {
    if (sender.port !== 0) void this.#send("HTTP/1.1 200 OK", headers, sender.port, sender.address);
  }

  close(): void {
    this.#isOpen = false;
    this.#socket.close();
  }

  async #multicast(firstLine: string, messages: readonly SsdpHeaders[]): Promise<void> {
    for (let copy = 0; copy < COPIES; copy++) {
      for (const headers of messages)
        await this.#send(firstLine, { HOST: `${SSDP_ADDRESS}:${SSDP_PORT}`, ...headers }, SSDP_PORT, SSDP_ADDRESS);
    }
  }

  async #send(firstLine: string, headers: SsdpHeaders, port: number, address: string): Promise<void> {
    if (!this.#isOpen) return;
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    await new Promise((resolve) => this.#socket.send(`${firstLine}\r\n${lines.join("")}\r\n`, port, address, resolve));
  }
}

import { hostname } from "node:os";
import { Backoff } from "../base/backoff.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { watchNetwork } from "../native/netlink.js";
import { type Clash, Identity } from "./identity.js";
import { type DnsRecord, MdnsSocket } from "./mdns-socket.js";
import { currentNetworks, networksServing } from "./networks.js";

const log = logFor("zeroconf");

// RFC 6762, 8: three probes a quarter of a second apart, then announcements at growing intervals.
const PROBES = 3;
const PROBE_INTERVAL_MS = 250;
const ANNOUNCEMENT_GAPS_MS = [1000, 2000, 4000];

/** What is announced. */
export interface Listener {
  /** Such as "snapcast"; "mpd" if not given. */
  readonly type?: string;
  readonly port: number;
  /** The addresses that the port is bound to; none, or a wildcard, for all. */
  readonly addresses?: readonly string[];
  /** `role` is "satellite" or "server", so that nobody takes a satellite for a library. `rooms` means that it can be grouped. */
  readonly txt?: Readonly<Record<string, string>>;
}

/** Claims a name for a service on every network, and keeps the claim true as networks and rivals come and go. */
export class Announcer {
  readonly #identity: Identity;
  readonly #afterClash = new Backoff(10, 5000);
  #phase: "waiting" | "probing" | "announced" | "stopped" = "waiting";
  #sockets: MdnsSocket[] = [];
  #socketChanges = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #unwatch: (() => void) | undefined;

  constructor(
    namePattern: string,
    private readonly listener: Listener,
  ) {
    const { type = "mpd", port, txt } = listener;
    this.#identity = new Identity(namePattern, hostname(), {
      type,
      port,
      txt: { software: "moonlet", ...txt },
    });
  }

  start(): void {
    this.#unwatch = watchNetwork(() => this.#networksChanged());
    this.#networksChanged();
  }

  async stop(): Promise<void> {
    this.#unwatch?.();
    this.#unwatch = undefined;
    await this.#socketChanges;
    const goodbye = this.#phase === "announced" ? this.#identity.goodbye() : undefined;
    this.#phase = "stopped";
    this.#fallSilent();
    if (goodbye) await Promise.all(this.#sockets.map((socket) => socket.broadcast(goodbye)));
    await this.#closeSockets();
  }

  #networksChanged(): void {
    this.#socketChanges = this.#socketChanges
      .then(() => this.#followNetworks())
      .catch((error) => log.warning(`cannot follow the network: ${messageOf(error)}`));
  }

  async #followNetworks(): Promise<void> {
    const { addresses = [] } = this.listener;
    const networks = addresses.length > 0 ? networksServing(addresses) : currentNetworks();
    const unchanged = JSON.stringify(networks) === JSON.stringify(this.#sockets.map((socket) => socket.network));
    if (unchanged || this.#phase === "stopped") return;
    this.#phase = "waiting";
    this.#fallSilent();
    await this.#closeSockets();
    this.#sockets = await MdnsSocket.openAll(networks);
    for (const socket of this.#sockets) socket.onRecords((records) => this.#hear(records));
    if (this.#sockets.length > 0) this.#claim(0);
  }

  async #closeSockets(): Promise<void> {
    await Promise.all(this.#sockets.splice(0).map((socket) => socket.close()));
  }

  #fallSilent(): void {
    clearTimeout(this.#timer);
    for (const socket of this.#sockets) socket.offer([]);
  }

  /** The random delay parts players that were switched on together. */
  #claim(afterMs: number): void {
    this.#phase = "waiting";
    this.#fallSilent();
    this.#timer = setTimeout(() => this.#probe(PROBES), afterMs + Math.random() * PROBE_INTERVAL_MS);
  }

  #probe(remaining: number): void {
    if (remaining === 0) return this.#establish();
    this.#phase = "probing";
    for (const socket of this.#sockets) socket.ask(this.#identity.probe());
    this.#timer = setTimeout(() => this.#probe(remaining - 1), PROBE_INTERVAL_MS);
  }

  #establish(): void {
    this.#phase = "announced";
    this.#afterClash.reset();
    const addresses = this.#sockets.flatMap((socket) => socket.network.addresses).join(", ");
    log.info(`announced as "${this.#identity.name}" at ${this.#identity.host}:${this.listener.port} (${addresses})`);
    this.#announce(ANNOUNCEMENT_GAPS_MS);
  }

  #announce([gapMs, ...laterGapsMs]: readonly number[]): void {
    for (const socket of this.#sockets) {
      const records = this.#identity.records(socket.network.addresses);
      socket.offer(records);
      void socket.broadcast(records);
    }
    if (gapMs) this.#timer = setTimeout(() => this.#announce(laterGapsMs), gapMs);
  }

  /** RFC 6762, 9: a rival heard while probing has the name; one heard later means probing again. */
  #hear(records: readonly DnsRecord[]): void {
    if (this.#phase !== "probing" && this.#phase !== "announced") return;
    const clashes = new Set(records.flatMap((record) => this.#identity.clashWith(record) ?? []));
    if (clashes.size === 0) return;
    if (this.#phase === "probing") clashes.forEach((clash) => this.#rename(clash));
    this.#claim(this.#afterClash.nextDelayMs());
  }

  #rename(clash: Clash): void {
    const current = (): string => (clash === "host" ? this.#identity.host : this.#identity.name);
    const taken = current();
    this.#identity.rename(clash);
    log.notice(`the name "${taken}" is taken on this network; trying "${current()}"`);
  }
}

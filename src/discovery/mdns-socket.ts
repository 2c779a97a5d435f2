import { createSocket, type RemoteInfo } from "node:dgram";
import { once } from "node:events";
// @ts-expect-error -- see `Mdns`
import multicastDns from "multicast-dns";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { currentNetworks, isOnNetwork, type Network } from "./networks.js";

const log = logFor("zeroconf");

const MULTICAST_ADDRESS = "224.0.0.251";
const PORT = 5353;
const ONE_SHOT_TTL_SECONDS = 10;

export interface DnsRecord {
  readonly name: string;
  readonly type: string;
  readonly ttl: number;
  readonly flush?: boolean;
  readonly data: unknown;
}

export interface Question {
  readonly name: string;
  readonly type: string;
}

interface Packet {
  id?: number;
  questions?: readonly Question[];
  answers?: readonly DnsRecord[];
  additionals?: readonly DnsRecord[];
}

/** The part of multicast-dns that is used. The package has no types of its own. */
interface Mdns {
  on(event: "query" | "response", listener: (packet: Required<Packet>, sender: RemoteInfo) => void): void;
  on(event: "error", listener: (error: Error) => void): void;
  query(packet: Packet, done: (error?: Error | null) => void): void;
  respond(packet: Packet, to: RemoteInfo | undefined, done: (error?: Error | null) => void): void;
  destroy(done: () => void): void;
}

export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** Multicast DNS on one network. Each has its own socket, so that none needs a route and each hears its own addresses. */
export class MdnsSocket {
  readonly #mdns: Mdns;
  #offered: readonly DnsRecord[] = [];

  private constructor(
    readonly network: Network,
    socket: object,
  ) {
    // With `multicast` off, the library leaves the membership to us, and starts no timer to look for interfaces.
    this.#mdns = (multicastDns as (options: object) => Mdns)({ socket, bind: false, multicast: false });
    this.#mdns.on("error", this.#noteFault);
    this.#mdns.on("query", (query, sender) => this.#answer(query, sender));
  }

  /** Opens what can be opened, and logs the rest. */
  static async openAll(networks: readonly Network[]): Promise<MdnsSocket[]> {
    const opened: MdnsSocket[] = [];
    for (const network of networks) {
      const socket = createSocket({ type: "udp4", reuseAddr: true });
      try {
        // Bound to that address, it takes no unicast packet away from an Avahi on the same port.
        await once(socket.bind(PORT, MULTICAST_ADDRESS), "listening");
        socket.addMembership(MULTICAST_ADDRESS, network.addresses[0]);
        socket.setMulticastInterface(network.addresses[0] ?? "0.0.0.0");
        socket.setMulticastTTL(255);
        opened.push(new MdnsSocket(network, socket));
      } catch (error) {
        socket.close();
        log.warning(`cannot use multicast DNS on ${network.name}: ${messageOf(error)}`);
      }
    }
    return opened;
  }

  onRecords(listener: (records: readonly DnsRecord[], sender: RemoteInfo) => void): void {
    this.#mdns.on("response", ({ answers, additionals }, sender) => listener([...answers, ...additionals], sender));
  }

  ask(questions: readonly Question[]): void {
    this.#mdns.query({ questions }, this.#noteFault);
  }

  /** Answers questions with these records from now on. */
  offer(records: readonly DnsRecord[]): void {
    this.#offered = records;
  }

  /** Sends records unasked. A failure is only logged: the network may just have gone. */
  broadcast(answers: readonly DnsRecord[]): Promise<void> {
    return new Promise((resolve) =>
      this.#mdns.respond({ answers }, undefined, (error) => resolve(this.#noteFault(error))),
    );
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#mdns.destroy(resolve));
  }

  #recordsFor({ name, type }: Question): DnsRecord[] {
    return this.#offered.filter((record) => sameName(name, record.name) && (type === record.type || type === "ANY"));
  }

  /** RFC 6763, 12: what the asker would want next comes along. */
  #answer(query: Required<Packet>, sender: RemoteInfo): void {
    // Linux gives each socket the queries of all networks. One from none of our subnets is answered on each.
    const isFrom = (network: Network): boolean => isOnNetwork(sender.address, network);
    const isOurs = query.questions.some(({ name }) => this.#recordsFor({ name, type: "ANY" }).length > 0);
    if (!isOurs || (!isFrom(this.network) && currentNetworks().some(isFrom))) return;
    const denials = this.#ipv6Denials(query.questions);
    if (sender.port !== PORT) this.#answerOneShot(query, denials, sender);
    else if (denials.length > 0) void this.broadcast(denials);
    const answers = [...new Set(query.questions.flatMap((question) => this.#recordsFor(question)))];
    const namesService = answers.some(({ type, name }) => type === "PTR" && !name.startsWith("_services."));
    const additionals = namesService ? this.#offered.filter(({ type }) => type !== "PTR") : [];
    if (answers.length > 0) this.#mdns.respond({ answers, additionals }, undefined, this.#noteFault);
  }

  /** RFC 6762, 6.1: saying that there is only an IPv4 address spares a resolver the wait for another. */
  #ipv6Denials(questions: readonly Question[]): DnsRecord[] {
    const asked = questions.find(
      ({ name, type }) => type === "AAAA" && this.#recordsFor({ name, type: "A" }).length > 0,
    );
    if (!asked) return [];
    return [
      { name: asked.name, type: "NSEC", ttl: 120, flush: true, data: { nextDomain: asked.name, rrtypes: ["A"] } },
    ];
  }

  /** RFC 6762, 6.7: a resolver that asks from another port, as Android's does, hears only a reply sent to it. */
  #answerOneShot({ id, questions }: Required<Packet>, denials: readonly DnsRecord[], sender: RemoteInfo): void {
    const [question] = questions;
    if (!question || questions.length > 1 || sender.port === 0) return;
    const records = [...this.#recordsFor(question), ...denials];
    const answers = records.map((record) => ({ ...record, ttl: ONE_SHOT_TTL_SECONDS, flush: false }));
    const { name, type } = question;
    if (answers.length > 0) this.#mdns.respond({ id, questions: [{ name, type }], answers }, sender, this.#noteFault);
  }

  readonly #noteFault = (error?: Error | null): void => {
    if (error) log.verbose(`${this.network.name}: ${error.message}`);
  };
}

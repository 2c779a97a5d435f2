import Bonjour from "bonjour-service";
import { type Question, type DnsRecord, sameName } from "./mdns-socket.js";
import { isOwnAddress } from "./networks.js";
import { withHostName } from "./settings.js";

const MAX_LABEL_BYTES = 63;
/** RFC 6762, 10: 75 minutes. */
const LONGEST_TTL_SECONDS = 4500;

/** One DNS label: no dots, and short enough to take `suffix`. */
function label(text: string, suffix: string): string {
  const characters = [...text.replaceAll(".", "-")].slice(0, MAX_LABEL_BYTES);
  while (Buffer.byteLength(characters.join("") + suffix) > MAX_LABEL_BYTES) characters.pop();
  return characters.join("") + suffix;
}

interface Service {
  readonly type: string;
  readonly port: number;
  readonly txt: Readonly<Record<string, string>>;
}

export type Clash = "service" | "host";

/** The two names that a player claims, for its service and its host, and the records that follow from them. */
export class Identity {
  readonly #hostLabel: string;
  readonly #attempts: Record<Clash, number> = { service: 1, host: 1 };

  constructor(
    private readonly namePattern: string,
    hostname: string,
    private readonly service: Service,
  ) {
    this.#hostLabel = hostname.split(".")[0] || "moonlet";
  }

  get name(): string {
    const attempt = this.#attempts.service;
    return label(withHostName(this.namePattern, this.#hostLabel), attempt > 1 ? ` (${attempt})` : "");
  }

  get host(): string {
    const attempt = this.#attempts.host;
    return `${label(this.#hostLabel, attempt > 1 ? `-${attempt}` : "")}.local`;
  }

  get #serviceName(): string {
    return `${this.name}._${this.service.type}._tcp.local`;
  }

  rename(clash: Clash): void {
    this.#attempts[clash]++;
  }

  probe(): Question[] {
    return [this.#serviceName, this.host].map((name) => ({ name, type: "ANY" }));
  }

  /** Which of our names a record claims for someone else. An Avahi on this host gives our own addresses: no clash. */
  clashWith({ name, type, ttl, data }: DnsRecord): Clash | undefined {
    if (ttl === 0) return undefined;
    if (type === "A" && sameName(name, this.host) && !isOwnAddress(data as string)) return "host";
    if (type !== "SRV" || !sameName(name, this.#serviceName)) return undefined;
    const { port, target } = data as { port: number; target: string };
    return port === this.service.port && sameName(target, this.host) ? undefined : "service";
  }

  /** IPv6 addresses are left out: an Avahi on this host picks among them, and would take any other for a rival's. */
  records(addresses: readonly string[]): DnsRecord[] {
    const { name, host } = this;
    const unused = (): void => {};
    const service = new Bonjour.Service({ ...this.service, name, host }, unused, unused);
    const records = [
      ...service.records().filter(({ type }) => type !== "A" && type !== "AAAA"),
      ...addresses.map((data) => ({ name: host, type: "A", ttl: 120, data })),
    ];
    // RFC 6762, 10.2: the flush bit makes caches drop an earlier address or port.
    return records.map((record) => ({
      ...record,
      ttl: Math.min(record.ttl, LONGEST_TTL_SECONDS),
      flush: record.type !== "PTR",
    }));
  }

  /** Withdraws the service alone: the host stays, and other players may share the service type. */
  goodbye(): DnsRecord[] {
    return this.records([])
      .filter(({ name, data }) => name === this.#serviceName || data === this.#serviceName)
      .map((record) => ({ ...record, ttl: 0 }));
  }
}

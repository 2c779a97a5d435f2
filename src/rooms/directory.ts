import { Mutex } from "../base/concurrency.js";
import { browse, type FoundService } from "../discovery/browse.js";
import { type DnsRecord, MdnsSocket, sameName } from "../discovery/mdns-socket.js";
import { currentNetworks } from "../discovery/networks.js";
import { watchNetwork } from "../native/netlink.js";

const SERVICE = "_mpd._tcp.local";
const SEARCH_MS = 700;
/** A room that has lost power says no goodbye, so all are asked for again now and then. */
const REFRESH_MS = 120_000;
/** Wi-Fi loses multicast, so one search without an answer proves nothing. */
const MISSES_UNTIL_GONE = 2;
const MOST_ROOMS = 64;

/** The other moonlets on the network that have `rooms` on. */
export class RoomDirectory {
  /** As the others know this room. It differs from its setting if that name was taken. */
  ownName: string | undefined;
  readonly #rooms = new Map<string, FoundService & { misses: number }>();
  readonly #mutex = new Mutex();
  readonly #unwatch = watchNetwork(() => this.#listen());
  /** All MPD services of the last search, in lower case. Hearing another starts a search. */
  #heard = new Set<string>();
  #sockets: MdnsSocket[] = [];
  #searching: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(
    private readonly ownPort: number | undefined,
    private readonly onChange: () => void,
  ) {
    this.#listen();
  }

  get names(): string[] {
    return [...this.#rooms.keys()];
  }

  named(name: string): FoundService | undefined {
    return this.#rooms.get(name) ?? [...this.#rooms.values()].find((room) => sameName(room.name, name));
  }

  nameAt(address: string, port: number): string | undefined {
    return [...this.#rooms.values()].find((room) => room.port === port && room.addresses.includes(address))?.name;
  }

  search(): Promise<void> {
    this.#searching ??= browse("mpd", SEARCH_MS)
      .then((services) => this.#note(services))
      .finally(() => {
        this.#searching = undefined;
      });
    return this.#searching;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#unwatch();
    this.#listen();
    await this.#mutex.run(() => clearTimeout(this.#timer));
  }

  #listen(): void {
    void this.#mutex.run(async () => {
      const networks = this.#isStopped ? [] : currentNetworks();
      if (JSON.stringify(networks) === JSON.stringify(this.#sockets.map(({ network }) => network))) return;
      await Promise.all(this.#sockets.map((socket) => socket.close()));
      this.#sockets = await MdnsSocket.openAll(networks);
      for (const socket of this.#sockets)
        socket.onRecords((records) => records.forEach((record) => this.#hear(record)));
      if (networks.length > 0) void this.search();
    });
  }

  #hear({ name, type, ttl, data }: DnsRecord): void {
    if (type !== "PTR" || !sameName(name, SERVICE)) return;
    const instance = String(data).slice(0, -SERVICE.length - 1);
    const isGoodbye = ttl === 0;
    if (!isGoodbye) {
      if (!this.#heard.has(instance.toLowerCase())) void this.search();
      return;
    }
    this.#heard.delete(instance.toLowerCase());
    if (this.#rooms.delete(instance)) this.onChange();
  }

  #note(services: readonly FoundService[]): void {
    if (this.#isStopped) return;
    const before = this.names.join("\n");
    this.#heard = new Set(services.map(({ name }) => name.toLowerCase()));
    for (const [name, room] of this.#rooms) {
      room.misses++;
      if (room.misses >= MISSES_UNTIL_GONE && !this.#heard.has(name.toLowerCase())) this.#rooms.delete(name);
    }
    for (const service of services.filter(({ txt }) => txt.has("rooms"))) {
      if (service.onThisHost && service.port === this.ownPort) this.ownName = service.name;
      else if (this.#rooms.has(service.name) || this.#rooms.size < MOST_ROOMS)
        this.#rooms.set(service.name, { ...service, misses: 0 });
    }
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.search(), REFRESH_MS).unref();
    if (this.names.join("\n") !== before) this.onChange();
  }
}

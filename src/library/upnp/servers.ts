import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { monotonicMs } from "../../base/timeout.js";
import { MediaServerFinder, type Sighting } from "../../discovery/media-servers.js";
import { HttpClient } from "../../storage/http/client.js";
import type { HttpSettings } from "../../storage/http/settings.js";
import { MediaServer } from "./media-server.js";

const log = logFor("upnp");
const MAX_SERVERS = 64;
const SEARCH_EVERY_MS = 10_000;

interface Known {
  readonly location: string;
  expiresMs: number;
  /** Undefined until its description has been read. */
  server?: MediaServer;
}

/** The media servers on the network. */
export class MediaServers {
  readonly #known = new Map<string, Known>();
  readonly #http: HttpClient;
  readonly #finder: MediaServerFinder;
  #search = Promise.resolve();
  #searchedMs = -Infinity;

  constructor(
    interfaceName: string | undefined,
    http: HttpSettings,
    private readonly onChange: () => void,
  ) {
    this.#http = new HttpClient({ ...http, proxy: "" });
    this.#finder = new MediaServerFinder(interfaceName, (sighting) => this.#note(sighting));
    void this.current();
  }

  /** By device. It searches again now and then, but waits for the answers only if it knows no server. */
  async current(): Promise<[device: string, server: MediaServer][]> {
    if (monotonicMs() - this.#searchedMs > SEARCH_EVERY_MS) {
      this.#searchedMs = monotonicMs();
      this.#search = this.#finder.search();
    }
    if (this.#alive().length === 0) await this.#search;
    return this.#alive();
  }

  close(): void {
    this.#finder.close();
    this.#http.close();
  }

  #alive(): [string, MediaServer][] {
    for (const [device, { expiresMs }] of this.#known) if (expiresMs < monotonicMs()) this.#known.delete(device);
    return [...this.#known]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([device, { server }]) => (server ? [[device, server]] : []));
  }

  #note({ device, location, lifeSeconds }: Sighting): void {
    const expiresMs = monotonicMs() + lifeSeconds * 1000;
    const before = this.#known.get(device);
    if (before && before.location === location?.href) {
      before.expiresMs = expiresMs;
      return;
    }
    if (this.#known.delete(device)) this.onChange();
    if (!location || this.#known.size >= MAX_SERVERS) return;
    const known: Known = { location: location.href, expiresMs };
    this.#known.set(device, known);
    MediaServer.at(location, this.#http).then(
      (server) => {
        known.server = server;
        log.info(`found ${server.name} at ${location.host}`);
        this.onChange();
      },
      (error) => {
        if (this.#known.get(device) === known) this.#known.delete(device);
        log.warning(`cannot use the server at ${location.host}: ${messageOf(error)}`);
      },
    );
  }
}

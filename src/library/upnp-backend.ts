import type { Notify } from "../base/changes.js";
import { Refusal } from "../base/errors.js";
import type { HttpSettings } from "../storage/http/settings.js";
import type { Backend } from "./backend.js";
import type { Catalog } from "./catalog.js";
import { DelegatingCatalog } from "./delegating-catalog.js";
import type { UpnpCatalog } from "./upnp/catalog.js";
import type { MediaServers } from "./upnp/servers.js";

/** A library of UPnP media servers. It loads the plugin, so that other libraries do not pay for it. */
export class UpnpBackend extends DelegatingCatalog implements Backend {
  readonly catalog = this;
  readonly updatingJob = undefined;
  #loaded: Promise<{ servers: MediaServers; catalog: UpnpCatalog }> | undefined;

  constructor(
    private readonly interfaceName: string | undefined,
    private readonly http: HttpSettings,
    private readonly notify: Notify,
  ) {
    super();
  }

  update(): Promise<number> {
    throw new Refusal("missing", "Not implemented");
  }

  start(): void {
    void this.answering();
  }

  async stop(): Promise<void> {
    (await this.#loaded)?.servers.close();
  }

  protected async answering(): Promise<Catalog> {
    return (await (this.#loaded ??= this.#load())).catalog;
  }

  protected insteadOf(): undefined {}

  async #load(): Promise<{ servers: MediaServers; catalog: UpnpCatalog }> {
    const [{ MediaServers }, { UpnpCatalog }] = await Promise.all([
      import("./upnp/servers.js"),
      import("./upnp/catalog.js"),
    ]);
    const servers = new MediaServers(this.interfaceName, this.http, () => {
      catalog.serversChanged();
      this.notify("database");
    });
    const catalog = new UpnpCatalog(servers);
    return { servers, catalog };
  }
}

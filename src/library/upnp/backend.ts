import type { Notify } from "../../base/changes.js";
import { CommandError } from "../../base/errors.js";
import type { HttpSettings } from "../../storage/http/settings.js";
import type { Catalog } from "../catalog/catalog.js";
import { DelegatingCatalog } from "../catalog/delegating.js";
import type { Backend } from "../library.js";
import type { UpnpCatalog } from "./catalog.js";
import type { MediaServers } from "./servers.js";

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
    throw new CommandError("missing", "Not implemented");
  }

  start(): void {
    void this.answering();
  }

  async stop(): Promise<void> {
    (await this.#loaded)?.servers.close();
  }

  protected async answering(): Promise<Catalog> {
    this.#loaded ??= this.#load();
    return (await this.#loaded).catalog;
  }

  protected insteadOf(): undefined {}

  async #load(): Promise<{ servers: MediaServers; catalog: UpnpCatalog }> {
    const [{ MediaServers }, { UpnpCatalog }] = await Promise.all([import("./servers.js"), import("./catalog.js")]);
    const servers = new MediaServers(this.interfaceName, this.http, () => {
      catalog.serversChanged();
      this.notify("database");
    });
    const catalog = new UpnpCatalog(servers);
    return { servers, catalog };
  }
}

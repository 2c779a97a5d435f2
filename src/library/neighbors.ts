import type { Notify } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import type { HttpSettings } from "../storage/http/settings.js";
import type { Neighbor } from "../storage/smb/neighbors.js";
import type { NeighborSettings } from "./settings.js";
import type { MediaServers } from "./upnp/servers.js";

/** The file and media servers on the local network. */
export class Neighbors {
  #mediaServers: Promise<MediaServers> | undefined;
  #smbSearch: Promise<Neighbor[]> | undefined;
  #smbFound = "[]";

  constructor(
    private readonly settings: NeighborSettings,
    private readonly http: HttpSettings,
    private readonly notify: Notify,
  ) {}

  start(): void {
    const { upnp } = this.settings;
    if (!upnp) return;
    this.#mediaServers = import("./upnp/servers.js").then(
      ({ MediaServers }) => new MediaServers(upnp.interfaceName, this.http, () => this.notify("neighbor")),
    );
  }

  async stop(): Promise<void> {
    (await this.#mediaServers)?.close();
  }

  async list(): Promise<Neighbor[]> {
    if (!this.settings.smb && !this.settings.upnp && !this.settings.udisks)
      throw new CommandError("unknown", "No neighbor plugin configured");
    if (this.settings.smb) this.#smbSearch ??= this.#searchSmb();
    const [shares, media = []] = await Promise.all([
      this.#smbSearch ?? [],
      this.#mediaServers?.then((servers) => servers.current()),
    ]);
    return [
      ...(this.settings.udisks ? await (await import("../storage/udisks.js")).diskNeighbors() : []),
      ...shares,
      ...media.map(([device, { serviceType, name }]) => ({ uri: `upnp://${device}/${serviceType}`, name })),
    ];
  }

  async #searchSmb(): Promise<Neighbor[]> {
    const { findSmbNeighbors } = await import("../storage/smb/neighbors.js");
    const found = await findSmbNeighbors().finally(() => {
      this.#smbSearch = undefined;
    });
    if (JSON.stringify(found) !== this.#smbFound) this.notify("neighbor");
    this.#smbFound = JSON.stringify(found);
    return found;
  }
}

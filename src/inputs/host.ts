import { hostname } from "node:os";
import type { Subsystem } from "../base/changes.js";
import { type Permission, permissionsAt } from "../commands/permissions.js";
import type { Core } from "../core/feature.js";
import { outputs } from "../core/player.js";
import { withHostName } from "../discovery/settings.js";
import type { Partition } from "../player/partition.js";

/** What an input, or a room in a group, knows of the player around it. */
export class InputHost {
  readonly partition: Partition;
  /** Of MPD's protocol. */
  readonly tcpPort: number | undefined;
  /** The addresses that MPD's protocol listens on. No input may be reached at another. */
  readonly boundAddresses: readonly string[];

  /** `namePattern` is `zeroconf_name`. The feature that makes a host ends whenever the outputs are replaced. */
  constructor(
    readonly core: Core,
    public namePattern: string,
  ) {
    core.use(outputs);
    this.partition = core.partitions.default;
    this.tcpPort = core.listening.tcpPort;
    this.boundAddresses = core.listening.boundAddresses;
  }

  /** The room's name, as it is announced. */
  get name(): string {
    return withHostName(this.namePattern, hostname().split(".")[0] ?? "");
  }

  /** The password that a client would need in order to play, if it needs one. */
  get playerPassword(): string | undefined {
    return this.core.clients.access.passwordToPlay;
  }

  get isPlayerPasswordAdmin(): boolean {
    const { passwordToPlay, byPassword } = this.core.clients.access;
    return passwordToPlay !== undefined && byPassword.get(passwordToPlay)?.has("admin") === true;
  }

  /** Whether an MPD client at that address has the permission, without a password. */
  allows(address: string, permission: Permission): boolean {
    return permissionsAt(this.core.clients.access, false, address).has(permission);
  }

  /** Calls the listener at each change of a subsystem, and gives the function that ends that. */
  observe(subsystem: Subsystem, listener: () => void): () => void {
    return this.core.on("changed", (changed) => {
      if (changed === subsystem) listener();
    });
  }
}

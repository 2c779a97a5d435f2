import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Announcer, Listener } from "./announcer.js";
import type { DiscoverySettings } from "./settings.js";

const log = logFor("zeroconf");

/** Lets the first clients in before the mDNS library is read. */
const LOAD_DELAY_MS = 100;

/** Announces the player, if the settings say so. The library for it is loaded only then. */
export class Discovery {
  #timer: NodeJS.Timeout | undefined;
  #announcer: Promise<Announcer | undefined> | undefined;

  constructor(private readonly settings: DiscoverySettings) {}

  /** Returns at once. Without a TCP listener there is nothing to announce. */
  start(listener: Listener | undefined): void {
    if (!this.settings.enabled) return;
    if (!listener) return log.info("not announced, as no TCP port is open");
    this.#timer = setTimeout(() => {
      this.#announcer = this.#announce(listener);
    }, LOAD_DELAY_MS);
  }

  async stop(): Promise<void> {
    clearTimeout(this.#timer);
    const announcer = this.#announcer;
    this.#announcer = undefined;
    await (await announcer)?.stop();
  }

  async #announce(listener: Listener): Promise<Announcer | undefined> {
    try {
      const { Announcer } = await import("./announcer.js");
      const announcer = new Announcer(this.settings.name, listener);
      announcer.start();
      return announcer;
    } catch (error) {
      log.warning(`cannot announce the player: ${messageOf(error)}`);
      return undefined;
    }
  }
}

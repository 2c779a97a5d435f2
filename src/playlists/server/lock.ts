import { setTimeout as sleep } from "node:timers/promises";
import { CommandError } from "../../base/errors.js";
import { monotonicMs } from "../../base/timeout.js";
import type { UpstreamServer } from "../../library/library.js";
import { MpdAck } from "../../mpd-client/errors.js";
import { valuesOf } from "../../mpd-client/replies.js";

const CHANNEL_PREFIX = "moonlet.editing.";
const PATIENCE_MS = 20_000;
const LONGEST_PAUSE_MS = 40;

/**
 * Lets one room at a time edit the server's playlists, since an edit reads before it writes, and may take several
 * requests. MPD has no locks, so a room subscribes to a channel of its own, and goes ahead if it then sees no other
 * room's. A subscription ends with its connection, so a room that dies leaves no lock behind.
 */
export class ServerLock {
  readonly #channel = CHANNEL_PREFIX + Math.random().toString(36).slice(2);
  /** Giving the lock up has failed, so the server may still think that it is ours. */
  #isLeftOver = false;

  constructor(private readonly server: UpstreamServer) {
    server.onChange("connection", () => {
      if (this.#isLeftOver) void this.#release();
    });
  }

  /** Calls must not overlap. */
  async hold(work: () => Promise<void>): Promise<void> {
    if (this.#isLeftOver) await this.#release();
    this.#isLeftOver = false;
    await this.#acquire();
    try {
      await work();
    } finally {
      await this.#release();
    }
  }

  async #acquire(): Promise<void> {
    const deadlineMs = monotonicMs() + PATIENCE_MS;
    for (;;) {
      const { text } = await this.server.query(["subscribe", this.#channel], ["channels"]);
      const rivals = valuesOf(text, "channel").filter((name) => name.startsWith(CHANNEL_PREFIX));
      if (rivals.every((name) => name === this.#channel)) return;
      await this.#release();
      if (monotonicMs() > deadlineMs)
        throw new CommandError("system", "Another room is changing the server's playlists; nothing was changed");
      // A random pause, so that two rooms which both stepped back do not meet again.
      await sleep(Math.random() * LONGEST_PAUSE_MS);
    }
  }

  async #release(): Promise<void> {
    this.#isLeftOver = false;
    try {
      await this.server.query(["unsubscribe", this.#channel]);
    } catch (error) {
      // A refusal means that the subscription has ended with an earlier connection.
      this.#isLeftOver = !(error instanceof MpdAck);
    }
  }
}

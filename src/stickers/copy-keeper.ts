// Decides when the copy is compared with the server. MPD's `sticker` event says neither what has changed nor who changed
// it, so each write of ours accounts for one event, and any further event has the copy compared. MPD also sends a single
// event for changes that come together, so ours may hide another client's: a later comparison catches that one.
import { Wakeup } from "../base/concurrency.js";
import { logFor } from "../base/log.js";
import type { UpstreamServer } from "../library/library.js";
import { Chore } from "./chore.js";
import type { ServerCopy } from "./copy.js";
import type { Sticker } from "./store.js";

/** A burst of changes is copied once. */
const COPY_DELAY_MS = 500;
/** However often other rooms change stickers, the comparisons take no more than a fifth of a core. */
const REST_FACTOR = 4;
/** An event that comes later than this after our write is taken to be another client's. */
const OWN_EVENT_MS = 1000;
/** The more stickers there are, the more a comparison costs, and the more of our own changes share one. */
const RECHECK = { leastMs: 3000, msPerSticker: 6, mostMs: 600_000 };
/** Before 0.24, MPD cannot list the names of its stickers. These are the ones that clients use. */
const USUAL_NAMES = ["rating", "like", "playCount", "playcount", "skipCount", "lastPlayed", "lastplayed", "elapsed"];
const MOST_NAMES = 100;
const NEVER = new AbortController().signal;

export class CopyKeeper {
  readonly #chore = new Chore("the server's stickers are not copied", (signal) => this.#refresh(signal));
  readonly #names = new Set(USUAL_NAMES);
  readonly #heard = new Wakeup();
  #awaitsOwnEvent = false;
  #ownEventTimer: NodeJS.Timeout | undefined;
  #stickerCount = 0;

  /** `adopt` gets the stickers that the server has dropped together with their songs. */
  constructor(
    private readonly upstream: UpstreamServer,
    private readonly copy: ServerCopy,
    private readonly adopt: (orphans: readonly Sticker[]) => Promise<void>,
  ) {
    upstream.onChange("sticker", () => this.#heardEvent());
    // The server shows no sticker of a song that it has not scanned.
    upstream.onChange("database", () => this.refreshSoon());
  }

  /** Calls must not overlap. */
  async asOwnWrite<Result>(write: () => Promise<Result>): Promise<Result> {
    // Two writes of ours could share an event, and the next one, from another client, would then be taken for ours.
    if (this.#awaitsOwnEvent && this.upstream.reachable) await this.#heard.next(NEVER, OWN_EVENT_MS);
    clearTimeout(this.#ownEventTimer);
    this.#awaitsOwnEvent = true;
    try {
      const result = await write();
      this.#ownEventTimer = setTimeout(() => {
        this.#awaitsOwnEvent = false;
      }, OWN_EVENT_MS).unref();
      return result;
    } catch (error) {
      if (!this.#takeOwnEvent()) this.refreshSoon();
      throw error;
    } finally {
      this.#chore.request(Math.min(RECHECK.leastMs + RECHECK.msPerSticker * this.#stickerCount, RECHECK.mostMs));
    }
  }

  /** A client has been shown a sticker of this name, on a server that cannot list its names. */
  noteName(name: string): void {
    if (this.#names.has(name) || this.#names.size >= MOST_NAMES) return;
    this.#names.add(name);
    this.refreshSoon();
  }

  stop(): Promise<void> {
    return this.#chore.stop();
  }

  #heardEvent(): void {
    if (!this.#takeOwnEvent()) this.refreshSoon();
    this.#heard.wake();
  }

  /** Ends the wait for the event of our last write, and tells whether there was one. */
  #takeOwnEvent(): boolean {
    const wasAwaited = this.#awaitsOwnEvent;
    this.#awaitsOwnEvent = false;
    return wasAwaited;
  }

  refreshSoon(): void {
    this.#chore.request(COPY_DELAY_MS);
  }

  async #refresh(signal: AbortSignal): Promise<void> {
    if (!this.upstream.reachable) return;
    const { stickerCount, cpuMs } = await this.copy.refresh(this.upstream.address, this.#names, signal);
    this.#stickerCount = stickerCount;
    this.#chore.rest(REST_FACTOR * cpuMs);
    await this.copy.releaseOrphans(this.adopt);
    logFor("sticker").info(`the copy has the server's ${this.#stickerCount} stickers`);
  }
}

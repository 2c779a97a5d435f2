// Decides when the copy is compared with the server. MPD's `sticker` event says neither what has changed nor who changed
// it, so each write of ours accounts for one event, and any further event has the copy compared. MPD also sends a single
// event for changes that come together, so ours may hide another client's: a later comparison catches that one.
import { logFor } from "../base/log.js";
import type { UpstreamServer } from "../library/library.js";
import { Chore } from "./chore.js";
import type { ServerCopy } from "./copy.js";
import type { Sticker } from "./store.js";

/** A burst of changes is copied once. */
const COPY_DELAY_MS = 500;
/** However often other rooms change stickers, the comparisons take no more than a fifth of the time. */
const REST_FACTOR = 4;
/** An event that comes later than this after our write is taken to be another client's. */
const OWN_EVENT_MS = 1000;
/** The more stickers there are, the more a comparison costs, and the more of our own changes share one. */
const RECHECK = { leastMs: 3000, msPerSticker: 6, mostMs: 600_000 };
/** Before 0.24, MPD cannot list the names of its stickers. These are the ones that clients use. */
const USUAL_NAMES = ["rating", "like", "playCount", "playcount", "skipCount", "lastPlayed", "lastplayed", "elapsed"];
const MOST_NAMES = 100;

export class CopyKeeper {
  readonly #chore = new Chore("the server's stickers are not copied", REST_FACTOR, (signal) => this.#refresh(signal));
  readonly #names = new Set(USUAL_NAMES);
  /** Our writes whose events have yet to come, the oldest first. */
  readonly #unannounced = new Set<symbol>();
  #stickerCount = 0;

  /** `adopt` gets the stickers that the server has dropped together with their songs. */
  constructor(
    private readonly upstream: UpstreamServer,
    private readonly copy: ServerCopy,
    private readonly adopt: (orphans: readonly Sticker[]) => Promise<void>,
  ) {
    upstream.onChange("sticker", () => this.#heardEvent());
    // The server shows no sticker of a song that it has not scanned.
    for (const event of ["connection", "database"] as const) upstream.onChange(event, () => this.#refreshSoon());
    this.#refreshSoon();
  }

  async asOwnWrite<Result>(write: () => Promise<Result>): Promise<Result> {
    const token = Symbol();
    this.#unannounced.add(token);
    try {
      const result = await write();
      setTimeout(() => this.#unannounced.delete(token), OWN_EVENT_MS).unref();
      return result;
    } catch (error) {
      const hasTakenEvent = !this.#unannounced.delete(token);
      if (hasTakenEvent) this.#refreshSoon();
      throw error;
    } finally {
      this.#chore.request(Math.min(RECHECK.leastMs + RECHECK.msPerSticker * this.#stickerCount, RECHECK.mostMs));
    }
  }

  /** A client has been shown a sticker of this name, on a server that cannot list its names. */
  noteName(name: string): void {
    if (this.#names.has(name) || this.#names.size >= MOST_NAMES) return;
    this.#names.add(name);
    this.#refreshSoon();
  }

  stop(): Promise<void> {
    return this.#chore.stop();
  }

  #heardEvent(): void {
    const [oldest] = this.#unannounced;
    if (oldest) this.#unannounced.delete(oldest);
    else this.#refreshSoon();
  }

  #refreshSoon(): void {
    this.#chore.request(COPY_DELAY_MS);
  }

  async #refresh(signal: AbortSignal): Promise<void> {
    if (!this.upstream.reachable) return;
    this.#stickerCount = await this.copy.refresh(this.upstream.address, this.#names, signal);
    await this.copy.releaseOrphans(this.adopt);
    logFor("sticker").info(`the copy has the server's ${this.#stickerCount} stickers`);
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { Backoff } from "../../../base/backoff.js";
import { messageOf } from "../../../base/errors.js";
import { logFor } from "../../../base/log.js";
import { monotonicMs } from "../../../base/timeout.js";
import { describeAddress } from "../../../mpd-client/errors.js";
import type { LibraryStats } from "../../catalog/catalog.js";
import { IndexFile } from "../../index/index-file.js";
import type { CopyJob } from "./copy.js";
import { revisionOf } from "./revision.js";

const log = logFor("mirror");

/** A copy of the upstream's songs, and the work of keeping it current. */
export class Mirror {
  readonly index: IndexFile;
  /** Whether the upstream may have songs that the copy lacks. */
  #behind = false;
  /** Counts the upstream's changes, so that a copy can tell whether one came while it was made. */
  #changes = 0;
  /** The upstream has no songs. The copy then keeps its own, for when the upstream is away. */
  #isUpstreamEmpty = false;
  #attempt: AbortController | undefined;
  #isCopying = false;
  #working: Promise<void> | undefined;
  #stopped = false;

  /** `mayCopy` tells whether the upstream is there, and not in the middle of an update. */
  constructor(
    private readonly order: CopyJob,
    private readonly mayCopy: () => boolean,
  ) {
    this.index = new IndexFile(order.path, () => this.outdate());
  }

  get hasCopy(): boolean {
    return this.index.summary?.source === describeAddress(this.order.address);
  }

  get isCurrent(): boolean {
    return !this.#behind && this.hasCopy;
  }

  /** Checks the copy against what the upstream says of itself. */
  async compare(stats: LibraryStats): Promise<void> {
    await this.index.load();
    if (this.isCurrent && this.index.summary?.revision === revisionOf(stats)) return log.info("the copy is current");
    this.outdate();
  }

  /** The upstream's songs have changed. A copy under way goes on, or a server that keeps changing would never get one. */
  outdate(): void {
    this.#behind = true;
    this.#isUpstreamEmpty = false;
    this.#changes++;
    if (!this.#isCopying) this.#attempt?.abort();
    this.resume();
  }

  /** To be called when `mayCopy` may have become true. */
  resume(): void {
    if (this.#working || !this.#hasWork()) return;
    this.#working = this.#catchUp().finally(() => {
      this.#working = undefined;
      this.resume();
    });
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#attempt?.abort();
    await this.#working;
    this.index.close();
  }

  #hasWork(): boolean {
    return this.#behind && !this.#isUpstreamEmpty && !this.#stopped && this.mayCopy();
  }

  async #catchUp(): Promise<void> {
    const backoff = new Backoff(1000, 600_000);
    while (this.#hasWork()) {
      this.#attempt = new AbortController();
      const { signal } = this.#attempt;
      try {
        this.#isCopying = true;
        await this.#copy(signal).finally(() => {
          this.#isCopying = false;
        });
      } catch (error) {
        if (signal.aborted) continue;
        if (!this.index.dropIfDamaged(error))
          log.error(`cannot bring ${this.order.path} up to date: ${messageOf(error)}`);
        await sleep(backoff.nextDelayMs(), undefined, { signal }).catch(() => {});
      }
    }
  }

  async #copy(signal: AbortSignal): Promise<void> {
    const startedMs = monotonicMs();
    const changesBefore = this.#changes;
    const { runJob } = await import("../../index/run-job.js");
    const hasSongs = this.hasCopy && this.index.summary?.stats.songs !== 0;
    const changes = await runJob<number | "empty">("mirror", { ...this.order, hasSongs }, signal);
    if (changes === "empty") {
      this.#isUpstreamEmpty = this.#changes === changesBefore;
      return log.notice("the upstream has no songs, so the copy stays as it was");
    }
    await this.index.reload();
    if (signal.aborted) return;
    if (!this.hasCopy) throw new Error("it cannot be read back");
    if (this.#changes !== changesBefore || this.index.summary?.revision === "") {
      log.info("the copy is whole, but the upstream has changed again");
      // The server gets as long a rest as the copy took.
      return sleep(monotonicMs() - startedMs, undefined, { signal });
    }
    this.#behind = false;
    const seconds = ((monotonicMs() - startedMs) / 1000).toFixed(1);
    log.notice(`the copy is current: ${this.index.summary?.stats.songs} songs, ${changes} changes, ${seconds} s`);
  }
}

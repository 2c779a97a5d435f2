import { Backoff } from "../../base/backoff.js";
import type { Notify } from "../../base/changes.js";
import { CommandError, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { StorageSettings } from "../../storage/settings.js";
import { fileKind } from "../index/header.js";
import { IndexFile } from "../index/index-file.js";
import type { Backend } from "../library.js";
import type { LibrarySettings } from "../settings.js";
import { mountChanges, type ScanJob, sourceOf } from "./scan-job.js";

const log = logFor("update");
const MAX_WAITING_UPDATES = 32;
const LAST_JOB_NUMBER = 32_768;

interface Job {
  readonly number: number;
  readonly target: string;
  readonly rescan: boolean;
}

/** A library that is an index of scanned files, and the queue of updates to it. */
export class ScanBackend implements Backend {
  readonly catalog: IndexFile;
  /** The first is running. */
  readonly #jobs: Job[] = [];
  readonly #stopping = new AbortController();
  readonly #backoff = new Backoff(2000, 300_000);
  #lastNumber = 0;
  #working: Promise<void> | undefined;
  /** The first scan waits for the watches, so that no change falls between the two. */
  #watching: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  /** `scanned` is what lies at the root; a satellite, which scans only its mounts, leaves the music directory out. */
  constructor(
    indexPath: string,
    private readonly settings: LibrarySettings,
    private readonly files: MusicFiles,
    private readonly scanned: StorageSettings,
    private readonly notify: Notify,
  ) {
    this.catalog = new IndexFile(indexPath, () => this.updateSoon(""));
  }

  get updatingJob(): number | undefined {
    return this.#jobs[0]?.number;
  }

  update(target: string, rescan: boolean): Promise<number> {
    if (this.#jobs.length > MAX_WAITING_UPDATES) throw new CommandError("update-running", "Update queue is full");
    return Promise.resolve(this.#enqueue(target, rescan));
  }

  /** For updates that no client asked for: one that is waiting already will do. */
  updateSoon(target: string): void {
    if (!this.#jobs.slice(1).some((job) => job.target === "" || job.target === target)) this.#enqueue(target, false);
  }

  async updatesEnded(): Promise<void> {
    await this.#working;
  }

  start(): void {
    const { autoUpdate } = this.settings;
    const kind = fileKind(this.catalog.path);
    if (kind === "newer") return log.error(`${this.catalog.path} was written by a newer moonlet, and is left alone`);
    if (autoUpdate) {
      const localRoot = this.scanned.musicDirectory && this.files.localRoot;
      this.#watching = import("./auto-update.js").then(({ startAutoUpdate }) =>
        startAutoUpdate(autoUpdate, localRoot, this.files, this, this.#stopping.signal),
      );
    }
    if (kind !== "index" || autoUpdate) this.updateSoon("");
    else setImmediate(() => void this.#updateIfOutdated());
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    clearTimeout(this.#retry);
    await this.#working;
    this.catalog.close();
  }

  async #updateIfOutdated(): Promise<void> {
    await this.catalog.load();
    if (!this.#working) this.#catchUp();
  }

  #catchUp(): void {
    for (const target of this.#outdatedTargets()) this.updateSoon(target);
  }

  /** What no scan has seen whole since the settings or the mounts changed. */
  #outdatedTargets(): string[] {
    const { summary } = this.catalog;
    const order = this.#order("", false);
    if (summary?.source !== sourceOf(order)) return [""];
    const { unseen, anyGone } = mountChanges(order, summary.revision);
    return anyGone ? [""] : unseen.map(({ path }) => path);
  }

  #order(target: string, rescan: boolean): ScanJob {
    const { scan: settings, decoders, databaseFile } = this.settings;
    const mounts = this.files.mounts.map(({ path, location, storage }) => ({ path, location, url: storage.url }));
    return {
      indexPath: this.catalog.path,
      databaseFile,
      storage: this.scanned,
      mounts,
      settings,
      decoders,
      target,
      rescan,
    };
  }

  #enqueue(target: string, rescan: boolean): number {
    const number = (this.#lastNumber % LAST_JOB_NUMBER) + 1;
    this.#lastNumber = number;
    this.#jobs.push({ number, target, rescan });
    if (!this.#stopping.signal.aborted) this.#working ??= this.#work();
    return number;
  }

  async #work(): Promise<void> {
    for (let job = this.#jobs[0]; job && !this.#stopping.signal.aborted; job = this.#jobs[0]) {
      this.notify("update");
      await this.#run(job);
      this.#jobs.shift();
      this.notify("update");
    }
    this.#working = undefined;
  }

  async #run({ target, rescan }: Job): Promise<void> {
    const { signal } = this.#stopping;
    clearTimeout(this.#retry);
    try {
      await this.#watching;
      log.info(`scanning ${target || this.files.url}`);
      const { runJob } = await import("../index/run-job.js");
      const changed = await runJob<boolean>("scan", this.#order(target, rescan), signal);
      await this.catalog.reload();
      if (changed) this.notify("database");
    } catch (error) {
      if (signal.aborted || this.catalog.dropIfDamaged(error)) return;
      log.error(`cannot update ${this.catalog.path}: ${messageOf(error)}`);
      await this.catalog.load();
    }
    // The first scan may come before the share, or room on the disk, is there.
    if (this.#outdatedTargets().length === 0 || fileKind(this.catalog.path) === "newer") this.#backoff.reset();
    else if (!signal.aborted) this.#retry = setTimeout(() => this.#catchUp(), this.#backoff.nextDelayMs());
  }
}

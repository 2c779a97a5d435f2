import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { setAside } from "../../base/atomic-file.js";
import { Backoff } from "../../base/backoff.js";
import type { Subsystem } from "../../base/changes.js";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { ignoreTimeout, monotonicMs, within } from "../../base/timeout.js";
import type { Output } from "../../outputs/output.js";
import type { OutputSettings } from "../../outputs/settings.js";
import type { Partition } from "../partition.js";
import type { Partitions } from "../partitions.js";
import type { StateSettings } from "../settings.js";
import { DamagedJournal, Journal } from "./journal.js";
import { PlayerState, type MountTable } from "./player-state.js";
import { editRecords, weightOf } from "./queue-records.js";
import type { SavedSetup, StateRecord } from "./records.js";

/** Long enough to gather a burst of edits, and leaves most of two seconds for a slow card. */
const SAVE_DELAY_MS = 400;
/** How long sound, or the answer to a lower volume, waits for the level to be saved. A stalled disk must not stop the music. */
const LEVEL_WAIT_MS = 1500;
/** After `clearerror`, a client sees that the command worked; then the warning returns, as its cause has not gone. */
const FAULT_RETURNS_MS = 2000;
/** The file is rewritten when it weighs this much more than twice the queues do. */
const SPARE_WEIGHT = 20_000;
const MOST_GONE_BYTES = 16 * 1024 * 1024;
const SAVED_SUBSYSTEMS: readonly Subsystem[] = [
  "playlist",
  "player",
  "mixer",
  "output",
  "options",
  "mount",
  "partition",
];

const log = logFor("state");

/** Restores the player at start, and from then on appends each change to the journal. */
export class StateKeeper {
  readonly #journal: Journal;
  readonly #state: PlayerState;
  readonly #retries = new Backoff(500, 30_000);
  #fault: string | undefined;
  #faultHiddenUntilMs = 0;
  #edits: StateRecord[] = [];
  #weight = 0;
  /** Of the songs that have left a queue since the last save. */
  #goneBytes = 0;
  #written = { setup: "", places: "" };
  /** What a restart would find. */
  #committedSetup: SavedSetup | undefined;
  #needsRewrite = false;
  #isFailing = false;
  #isKeeping = false;
  #wasDamaged = false;
  #saving = Promise.resolve();
  #saveTimer: NodeJS.Timeout | undefined;
  #placeTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: StateSettings,
    private readonly partitions: Partitions,
    mounts: MountTable,
  ) {
    this.#journal = new Journal(journalPath(settings));
    this.#state = new PlayerState(partitions, mounts);
  }

  /** Why changes are not being saved, for `status`. */
  get fault(): string | undefined {
    return monotonicMs() < this.#faultHiddenUntilMs ? undefined : this.#fault;
  }

  clearFault(): void {
    if (this.fault !== undefined) this.#faultHiddenUntilMs = monotonicMs() + FAULT_RETURNS_MS;
  }

  /** Rebuilds the queues and the mounts, without a sound and without a write. */
  async load(outputs: readonly OutputSettings[]): Promise<void> {
    try {
      const found = await this.#journal.read((records) => this.#replay(records));
      if (!found) await this.#importFromMpd(outputs);
    } catch (error) {
      await this.#giveUpFile(error);
    }
    this.#state.restoreMounts();
  }

  /** For the first outputs too. They must not have been started. */
  replaceOutputs(outputs: readonly Output[]): void {
    for (const output of outputs) output.saveLevel = () => this.#saveLevels();
    this.#state.replaceOutputs(outputs);
    void this.#saveLevels();
  }

  start(): void {
    // What the damage took may have been a lower volume.
    this.#state.resume(this.settings.restorePaused || this.#wasDamaged);
    if (this.#fault !== undefined) return;
    this.#isKeeping = true;
    this.#written = { setup: JSON.stringify(this.#state.setup()), places: JSON.stringify(this.#state.places()) };
    for (const partition of this.partitions.all) this.#follow(partition);
    this.partitions.onCreate = (partition) => this.#follow(partition);
    this.partitions.onDelete = () => {
      this.#needsRewrite = true;
    };
    if (this.#needsRewrite || this.#state.isPlaying) this.#saveIn(SAVE_DELAY_MS);
    // The configuration may have turned a saved level down.
    if (this.#committedSetup) void this.#saveLevels();
  }

  noteChange(subsystem: Subsystem): void {
    if (SAVED_SUBSYSTEMS.includes(subsystem)) this.#saveIn(SAVE_DELAY_MS);
  }

  async stop(): Promise<void> {
    if (!this.#isKeeping) return;
    this.#isKeeping = false;
    clearTimeout(this.#saveTimer);
    clearTimeout(this.#placeTimer);
    await this.#saving.then(() => this.#save());
  }

  #replay(records: readonly StateRecord[]): void {
    for (const record of records) {
      this.#state.replay(record);
      this.#weight += weightOf(record, this.#state.songCount);
    }
    this.#noteCommitted(records);
  }

  async #importFromMpd(outputs: readonly OutputSettings[]): Promise<void> {
    const path = this.settings.mpdStateFile;
    if (path === undefined || !existsSync(path)) return;
    try {
      const { readMpdState } = await import("./mpd-state.js");
      this.#replay(await readMpdState(path, outputs));
      this.#needsRewrite = true;
      log.notice(`imported ${path}; from now on the state is kept in ${this.#journal.path}`);
    } catch (error) {
      log.warning(`cannot import ${path}: ${messageOf(error)}`);
    }
  }

  /** A damaged file makes way for a new one. Any other that cannot be read is left alone, and nothing is saved. */
  async #giveUpFile(error: unknown): Promise<void> {
    const { path } = this.#journal;
    const aside = error instanceof DamagedJournal ? await setAside(path).catch(() => undefined) : undefined;
    this.#needsRewrite = true;
    this.#wasDamaged = true;
    if (aside) return log.warning(`${path} is damaged (${messageOf(error)}); it was set aside as ${aside}`);
    this.#fault = `the state is not being saved, as ${path} cannot be read: ${messageOf(error)}`;
    log.error(this.#fault);
  }

  #follow({ name, queue }: Partition): void {
    let { removedBytes } = queue;
    queue.onEdit = (edit) => {
      if (this.#needsRewrite) return;
      for (const record of editRecords(name, edit)) {
        this.#edits.push(record);
        this.#weight += weightOf(record, queue.length);
      }
      // Waiting edits would keep songs in memory that have been removed or replaced.
      this.#goneBytes += queue.removedBytes - removedBytes;
      removedBytes = queue.removedBytes;
      if (this.#goneBytes <= MOST_GONE_BYTES && !(edit.kind === "remove" && this.#isBloated)) return;
      this.#needsRewrite = true;
      this.#edits = [];
    };
  }

  get #isBloated(): boolean {
    return this.#weight > 2 * this.#state.weight + SPARE_WEIGHT;
  }

  #saveIn(delayMs: number): void {
    if (!this.#isKeeping) return;
    this.#saveTimer ??= setTimeout(() => {
      this.#saveTimer = undefined;
      this.#saving = this.#saving.then(() => this.#save());
    }, delayMs);
  }

  /** Does not wait for the usual delay, within which a kill would bring a higher level back. */
  async #saveLevels(): Promise<void> {
    const isDue = (): boolean => this.#isKeeping && !this.#isFailing && this.#state.isQuieterThan(this.#committedSetup);
    if (!isDue()) return;
    this.#saving = this.#saving.then(async () => {
      if (!isDue()) return;
      this.#written.setup = "";
      await this.#save();
    });
    await within(LEVEL_WAIT_MS, this.#saving).catch(ignoreTimeout);
  }

  async #save(): Promise<void> {
    clearTimeout(this.#placeTimer);
    if (this.#isKeeping && this.#state.isPlaying) {
      this.#placeTimer = setTimeout(() => this.#saveIn(0), this.settings.placeIntervalSeconds * 1000);
    }
    this.#goneBytes = 0;
    try {
      if (this.#needsRewrite || this.#isBloated || !(await this.#append())) await this.#rewrite();
      if (this.#isFailing) log.notice("the state is being saved again");
      this.#isFailing = false;
      this.#fault = undefined;
      this.#retries.reset();
    } catch (error) {
      this.#needsRewrite = true;
      this.#report(error);
      this.#saveIn(this.#retries.nextDelayMs());
    }
  }

  async #append(): Promise<boolean> {
    const summary = this.#changedSummary();
    const records = this.#edits.concat(summary);
    this.#edits = [];
    this.#weight += summary.length;
    const isAppended = records.length === 0 || (await this.#journal.append(records));
    if (isAppended) this.#noteCommitted(summary);
    return isAppended;
  }

  async #rewrite(): Promise<void> {
    this.#needsRewrite = false;
    this.#edits = [];
    this.#written = { setup: "", places: "" };
    this.#weight = this.#state.weight;
    const summary = this.#changedSummary();
    await this.#journal.rewrite([...summary, ...this.#state.queues()]);
    this.#noteCommitted(summary);
  }

  #noteCommitted(records: readonly StateRecord[]): void {
    for (const record of records) if ("setup" in record) this.#committedSetup = record.setup;
  }

  #changedSummary(): StateRecord[] {
    const setup = this.#state.setup();
    const places = this.#state.places();
    const before = this.#written;
    this.#written = { setup: JSON.stringify(setup), places: JSON.stringify(places) };
    const records: StateRecord[] = [];
    if (this.#written.setup !== before.setup) records.push({ setup });
    if (this.#written.places !== before.places) records.push({ places });
    return records;
  }

  #report(error: unknown): void {
    const message = `cannot save the state in ${this.#journal.path}: ${messageOf(error)}`;
    if (!this.#isFailing) log.error(message);
    this.#isFailing = true;
    // An account with no home of its own is a way of running a player, not a fault to show on every phone.
    if (codeOf(error) !== "EACCES" || this.settings.mpdStateFile !== undefined) this.#fault = message;
  }
}

/** Beside `state_file`, so that two players of one user stay apart; but MPD's folder may be closed to us. */
function journalPath({ mpdStateFile, defaultFile }: StateSettings): string {
  if (mpdStateFile === undefined) return defaultFile;
  const beside = `${mpdStateFile}.moonlet`;
  try {
    if (!existsSync(beside)) accessSync(dirname(beside), constants.W_OK);
    return beside;
  } catch {
    return defaultFile;
  }
}

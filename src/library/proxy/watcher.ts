import { setTimeout as sleep } from "node:timers/promises";
import { Backoff } from "../../base/backoff.js";
import { CommandError, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { MpdConnection } from "../../mpd-client/connection.js";
import { describeAddress, type MpdAddress, MpdConnectionError } from "../../mpd-client/errors.js";
import { valuesOf } from "../../mpd-client/replies.js";
import type { LibraryStats } from "../catalog/catalog.js";
import type { UpstreamSubsystem } from "../library.js";
import { statsOf } from "./replies.js";

const log = logFor("proxy");
export const relayed: readonly UpstreamSubsystem[] = ["database", "stored_playlist", "sticker"];
const IDLE = `idle update ${relayed.join(" ")}\n`;

export interface WatcherEvents {
  /** `again` is false only if the very first attempt succeeded. */
  connected(stats: LibraryStats, again: boolean): void;
  lost(): void;
  changed(subsystem: UpstreamSubsystem): void;
  jobChanged(): void;
}

/** Keeps a connection idling at the upstream, to hear of its changes and to know whether it is there. */
export class Watcher {
  /** Why the upstream is away. */
  fault: MpdConnectionError | undefined;
  updatingJob: number | undefined;
  #connection: MpdConnection | undefined;
  #jobsAnnounced = 0;
  readonly #stopping = new AbortController();

  constructor(
    private readonly address: MpdAddress,
    private readonly events: WatcherEvents,
  ) {}

  async run(): Promise<void> {
    const backoff = new Backoff(100, 5000);
    const { signal } = this.#stopping;
    for (let again = false; !signal.aborted; again = true) {
      const connection = new MpdConnection(this.address);
      this.#connection = connection;
      try {
        await connection.greet();
        await this.#watch(connection, again, backoff);
      } catch (error) {
        connection.close();
        if (!signal.aborted) this.#lost(error);
      }
      await sleep(backoff.nextDelayMs(), undefined, { signal }).catch(() => {});
    }
  }

  stop(): void {
    this.#stopping.abort();
    this.#connection?.close();
  }

  /** Shows a job that the upstream has just accepted, until the upstream says that it has ended. */
  announceJob(job: number): void {
    this.#jobsAnnounced++;
    this.#setJob(this.updatingJob ?? job);
    this.#connection?.interruptIdle();
  }

  /** Another connection has met silence, so this one, which would not notice, starts afresh. */
  distrust(error: MpdConnectionError): void {
    if (!this.fault) this.#connection?.close(error);
  }

  async #watch(connection: MpdConnection, again: boolean, backoff: Backoff): Promise<never> {
    const stats = statsOf((await connection.exchange("stats\n")).text);
    await this.#readJob(connection);
    if (this.fault) log.notice(`upstream MPD ${describeAddress(this.address)} is back`);
    this.fault = undefined;
    backoff.reset();
    this.events.connected(stats, again);
    for (;;) {
      this.#relay((await connection.exchangePatiently(IDLE)).text);
      await this.#readJob(connection);
    }
  }

  /** A job's changes are relayed before its end shows, so a client that waited for it never meets a stale mirror. */
  async #readJob(connection: MpdConnection): Promise<void> {
    for (;;) {
      const announced = this.#jobsAnnounced;
      const [job] = valuesOf((await connection.exchange("status\n")).text, "updating_db");
      const changes = this.#relay((await connection.exchange(`${IDLE}noidle\n`)).text);
      if (announced === this.#jobsAnnounced && !changes.includes("update"))
        return this.#setJob(Number(job) || undefined);
    }
  }

  #relay(idleReply: string): string[] {
    const changes = valuesOf(idleReply, "changed");
    for (const subsystem of relayed) if (changes.includes(subsystem)) this.events.changed(subsystem);
    return changes;
  }

  #setJob(job: number | undefined): void {
    if (job === this.updatingJob) return;
    this.updatingJob = job;
    this.events.jobChanged();
  }

  #lost(error: unknown): void {
    const fault = faultOf(this.address, error);
    if (fault.message !== this.fault?.message) log.error(fault.message);
    this.fault = fault;
    this.#setJob(undefined);
    this.events.lost();
  }
}

function faultOf(address: MpdAddress, error: unknown): MpdConnectionError {
  if (error instanceof MpdConnectionError) return error;
  if (error instanceof CommandError && error.reason === "permission") {
    return new MpdConnectionError(
      address,
      "password",
      "permission denied; the database block needs a password that may read",
    );
  }
  return new MpdConnectionError(address, "refused", messageOf(error));
}

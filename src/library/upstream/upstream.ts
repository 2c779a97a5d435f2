import { Refusal } from "../../base/errors.js";
import type { UpstreamCommand, UpstreamReply, UpstreamServer, UpstreamSubsystem } from "../library.js";
import type { UpstreamAddress } from "../settings.js";
import { silenceOf } from "./errors.js";
import { Link, type Requester } from "./link.js";
import { pairsOf } from "./replies.js";
import type { RawReply } from "./reply-collector.js";
import { Watcher, type WatcherEvents, relayed } from "./watcher.js";

const parsed = ({ text, binary }: RawReply): UpstreamReply => ({ pairs: pairsOf(text), binary });

/** The file server's MPD: one connection for requests, and one that watches. */
export class Upstream implements UpstreamServer, Requester {
  readonly #link: Link;
  readonly #watcher: Watcher;
  readonly #listeners: [UpstreamSubsystem, () => void][] = [];

  /** `events` hears of everything before the listeners do. */
  constructor(address: UpstreamAddress, events: WatcherEvents) {
    this.#link = new Link(address);
    this.#watcher = new Watcher(address, {
      ...events,
      connected: (stats, again) => {
        events.connected(stats, again);
        if (again) for (const subsystem of relayed) this.#tell(subsystem);
      },
      changed: (subsystem) => {
        events.changed(subsystem);
        this.#tell(subsystem);
      },
    });
  }

  get reachable(): boolean {
    return !this.#watcher.fault;
  }

  get updatingJob(): number | undefined {
    return this.#watcher.updatingJob;
  }

  start(): void {
    void this.#watcher.run();
  }

  stop(): void {
    this.#watcher.stop();
    this.#link.close();
  }

  onChange(subsystem: UpstreamSubsystem, listener: () => void): void {
    this.#listeners.push([subsystem, listener]);
  }

  speaks(version: string): Promise<boolean> {
    return this.#attempt(() => this.#link.speaks(version));
  }

  query(commands: readonly UpstreamCommand[]): Promise<RawReply> {
    return this.#attempt(() => this.#link.query(commands));
  }

  async read(...command: UpstreamCommand): Promise<UpstreamReply> {
    return parsed(await this.query([command]));
  }

  async write(...commands: UpstreamCommand[]): Promise<UpstreamReply> {
    return parsed(await this.#attempt(() => this.#link.execute(commands)));
  }

  async update(uri: string, rescan: boolean): Promise<number> {
    const { pairs } = await this.write([rescan ? "rescan" : "update", ...(uri === "" ? [] : [uri])]);
    const job = Number(pairs[0]?.[1]);
    this.#watcher.announceJob(job);
    return job;
  }

  /** A server that refuses is cheap to ask again, and may be back. One that is silent is left to the watcher. */
  async #attempt<Result>(work: () => Promise<Result>): Promise<Result> {
    const { fault } = this.#watcher;
    if (fault?.fault === "silent") throw fault;
    try {
      return await work();
    } catch (error) {
      const silence = silenceOf(error);
      if (silence) this.#watcher.distrust(silence);
      throw fault && error instanceof Refusal && error.reason === "permission" ? fault : error;
    }
  }

  #tell(changed: UpstreamSubsystem): void {
    for (const [subsystem, listener] of this.#listeners) if (subsystem === changed) listener();
  }
}

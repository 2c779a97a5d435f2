import { Emitter } from "../../base/emitter.js";
import { CommandError } from "../../base/errors.js";
import { MpdClient, type MpdCommand } from "../../mpd-client/client.js";
import { silenceOf, type MpdAddress } from "../../mpd-client/errors.js";
import type { MpdReply } from "../../mpd-client/replies.js";
import { isWithin, joinPath } from "../../song/uri.js";
import { escapePath } from "../../storage/location.js";
import { StorageError } from "../../storage/storage.js";
import type { UpstreamServer, UpstreamSubsystem } from "../library.js";
import { relayed, Watcher, type WatcherEvents } from "./watcher.js";

/** The file server's MPD: one connection for requests, and one that watches. */
export class Upstream implements UpstreamServer {
  readonly #client: MpdClient;
  readonly #watcher: Watcher;
  readonly #events = new Emitter<Record<UpstreamSubsystem | "connection", []>>();
  #hasConnected = false;

  /** `events` hears of everything before the listeners do. */
  constructor(
    readonly address: MpdAddress,
    events: WatcherEvents,
  ) {
    this.#client = new MpdClient(address);
    this.#watcher = new Watcher(address, {
      ...events,
      connected: (stats, again) => {
        events.connected(stats, again);
        this.#hasConnected = true;
        this.#events.emit("connection");
        if (again) for (const subsystem of relayed) this.#events.emit(subsystem);
      },
      changed: (subsystem) => {
        events.changed(subsystem);
        this.#events.emit(subsystem);
      },
    });
  }

  get reachable(): boolean {
    return !this.#watcher.fault;
  }

  get fault(): string | undefined {
    return this.#watcher.fault?.problem;
  }

  get isLocked(): boolean {
    return this.#watcher.fault?.fault === "password";
  }

  get updatingJob(): number | undefined {
    return this.#watcher.updatingJob;
  }

  start(): void {
    void this.#watcher.run();
  }

  stop(): void {
    this.#watcher.stop();
    this.#client.close();
  }

  onChange(subsystem: UpstreamSubsystem | "connection", listener: () => void): void {
    this.#events.on(subsystem, listener);
  }

  until(signal: AbortSignal): UpstreamServer {
    const watcher = this.#watcher;
    const wasConnected = this.#hasConnected && this.reachable;
    return {
      address: this.address,
      get reachable() {
        return !watcher.fault;
      },
      get fault() {
        return watcher.fault?.problem;
      },
      get isLocked() {
        return watcher.fault?.fault === "password";
      },
      query: (...commands) => this.query(...commands),
      execute: (...commands) => this.execute(...commands),
      speaks: (version) => this.speaks(version),
      until: (other) => this.until(other),
      onChange: (subsystem, listener) => {
        if (signal.aborted) return;
        signal.addEventListener("abort", this.#events.on(subsystem, listener));
        if (subsystem === "connection" && wasConnected) queueMicrotask(listener);
      },
    };
  }

  speaks(version: string): Promise<boolean> {
    return this.#attempt(() => this.#client.speaks(version));
  }

  query(...commands: MpdCommand[]): Promise<MpdReply> {
    return this.#attempt(() => this.#client.query(...commands));
  }

  execute(...commands: MpdCommand[]): Promise<MpdReply> {
    return this.#attempt(() => this.#client.execute(...commands));
  }

  async update(uri: string, rescan: boolean): Promise<number> {
    const { pairs } = await this.execute([rescan ? "rescan" : "update", ...(uri === "" ? [] : [uri])]);
    const job = Number(pairs[0]?.[1]);
    this.#watcher.announceJob(job);
    return job;
  }

  /** Undefined for a path below no mount of the server's. Throws if only the server can read that mount. */
  async urlBelowMount(path: string): Promise<string | undefined> {
    const { pairs = [] } = (await this.query(["listmounts"]).catch(() => undefined)) ?? {};
    const mounts = pairs.flatMap(([key, name], at) =>
      key === "mount" && name && isWithin(path, name) ? { name, next: pairs[at + 1] } : [],
    );
    const [mount] = mounts.sort((one, other) => other.name.length - one.name.length);
    if (!mount) return undefined;
    const [, folder, options = ""] = /^((?:nfs|smb|https?):\/\/[^?]*)(\?.*)?$/.exec(mount.next?.[1] ?? "") ?? [];
    if (folder) return joinPath(folder, escapePath(path.slice(mount.name.length + 1))) + options;
    throw new StorageError(
      "failed",
      `${path}: it lies below the server's mount "${mount.name}", which is not on a share; mount a share of it here too`,
    );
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
      throw fault && error instanceof CommandError && error.reason === "permission" ? fault : error;
    }
  }
}

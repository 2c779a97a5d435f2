// Brings the running features in line with their settings: at the start, at each change, and at the end. Those that
// must go are stopped from the end of the list, and then all that should run are started from its beginning.
import { isDeepStrictEqual } from "node:util";
import { Mutex } from "../base/concurrency.js";
import type { Emitter } from "../base/emitter.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { CommandTable } from "../commands/table.js";
import type { Lease } from "../player/playback/playback.js";
import type { Core, CoreParts, Events, Feature, Running } from "./feature.js";

type AnyFeature = Feature<unknown, unknown>;

export type FeatureList = Readonly<Record<string, AnyFeature>>;

/** Each feature's settings, by its name in the list. */
export type FeatureSettings = Readonly<Record<string, object | true | undefined>>;

interface Started {
  readonly name: string;
  readonly running: Running<unknown, unknown>;
  readonly used: ReadonlySet<AnyFeature>;
  /** Each takes back something that it added to the core. */
  readonly removals: readonly (() => void)[];
  settings: object | true;
}

export class FeatureSet {
  readonly #started = new Map<AnyFeature, Started>();
  readonly #changes = new Mutex();
  #settings: FeatureSettings = {};
  #leases: Promise<Lease[]> | undefined;

  constructor(
    private readonly list: FeatureList,
    private readonly parts: CoreParts,
    private readonly events: Emitter<Events>,
    private readonly commands: CommandTable,
  ) {}

  /** One that cannot start is logged, and the player runs without it. */
  start(settings: FeatureSettings): Promise<void> {
    return this.#change(() => this.#goTo(settings, () => false));
  }

  /** Rejects, with the former settings running again, if a feature cannot take the new ones. */
  apply(settings: FeatureSettings): Promise<void> {
    return this.#change(async () => {
      const former = this.#settings;
      // One that was failing already must not stand in the way of every other change.
      const isFailing = ([name, feature]: [string, AnyFeature]): boolean =>
        former[name] !== undefined && !this.#started.has(feature);
      const failing = new Map(Object.entries(this.list).filter(isFailing));
      try {
        await this.#goTo(settings, (name) => !failing.has(name));
      } catch (error) {
        await this.#goTo(former, () => false);
        throw error;
      }
    });
  }

  /** Starts those features afresh, and with them all that use them. */
  restart(...names: string[]): Promise<void> {
    return this.#change(async () => {
      const without = Object.fromEntries(names.map((name) => [name, undefined]));
      await this.#stopOutdatedBy({ ...this.#settings, ...without });
      await this.#goTo(this.#settings, () => false);
    });
  }

  stop(): Promise<void> {
    return this.#changes.run(() => this.#goTo({}, () => false));
  }

  #change(steps: () => Promise<void>): Promise<void> {
    return this.#changes.run(() => this.commands.whileChanging(() => steps().finally(() => this.#releasePlay())));
  }

  async #goTo(next: FeatureSettings, mustSucceed: (name: string) => boolean): Promise<void> {
    await this.#stopOutdatedBy(next);
    for (const [name, feature] of Object.entries(this.list)) {
      const settings = next[name];
      if (settings === undefined) continue;
      try {
        await this.#startOrApply(name, feature, settings);
      } catch (error) {
        if (mustSucceed(name)) throw error;
        logFor(name).error(messageOf(error));
      }
    }
    this.#settings = next;
  }

  async #stopOutdatedBy(next: FeatureSettings): Promise<void> {
    const outdated = new Map<AnyFeature, Started>();
    for (const [name, feature] of Object.entries(this.list)) {
      const started = this.#started.get(feature);
      if (!started) continue;
      const usesOutdated = [...started.used].some((used) => outdated.has(used));
      if (usesOutdated || needsRestart(feature, started.settings, next[name])) outdated.set(feature, started);
    }
    for (const [feature, started] of [...outdated].reverse()) await this.#stop(feature, started);
  }

  async #startOrApply(name: string, feature: AnyFeature, settings: object | true): Promise<void> {
    const started = this.#started.get(feature);
    if (started) {
      started.settings = settings;
      return started.running.apply?.(settings);
    }
    const used = new Set<AnyFeature>();
    const removals: (() => void)[] = [];
    try {
      const running = await feature.start(settings, this.#coreFor(used, removals));
      this.#started.set(feature, { name, running, used, removals, settings });
    } catch (error) {
      for (const remove of removals) remove();
      throw error;
    }
  }

  async #stop(feature: AnyFeature, { name, running, removals }: Started): Promise<void> {
    this.#started.delete(feature);
    for (const remove of removals) remove();
    try {
      await running.stop?.();
    } catch (error) {
      logFor(name).error(`it did not stop cleanly: ${messageOf(error)}`);
    }
  }

  #coreFor(used: Set<AnyFeature>, removals: (() => void)[]): Core {
    const { statusSources } = this.parts;
    return {
      ...this.parts,
      use: <Service>(feature: Feature<unknown, Service>): Service => {
        const started = this.#started.get(feature);
        if (!started) throw new Error("it needs a feature that is not running");
        used.add(feature);
        return started.running.service as Service;
      },
      on: (name, listener) => {
        const remove = this.events.on(name, listener);
        removals.push(remove);
        return remove;
      },
      emitAndWait: (name, ...data) => this.events.emitAndWait(name, ...data),
      addCommands: (commands) => void removals.push(this.commands.add(commands)),
      addStatus: (source) => {
        statusSources.add(source);
        removals.push(() => statusSources.delete(source));
      },
      holdPlay: () => this.#holdPlay(),
    };
  }

  async #holdPlay(): Promise<void> {
    const { partitions } = this.parts;
    this.#leases ??= Promise.all(partitions.all.map(({ playback }) => playback.lend("new settings", () => {})));
    await this.#leases;
  }

  async #releasePlay(): Promise<void> {
    const leases = (await this.#leases) ?? [];
    this.#leases = undefined;
    for (const lease of leases) lease.release();
  }
}

function needsRestart(feature: AnyFeature, before: object | true, next: object | true | undefined): boolean {
  if (next === undefined) return true;
  return feature.needsRestart ? feature.needsRestart(before, next) : !isDeepStrictEqual(before, next);
}

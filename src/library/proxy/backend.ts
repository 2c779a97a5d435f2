import type { Notify } from "../../base/changes.js";
import { CommandError } from "../../base/errors.js";
import { isSongFile } from "../../decoders/plugins.js";
import { type MpdAddress, MpdConnectionError } from "../../mpd-client/errors.js";
import type { Entry, Song } from "../../song/song.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { arranged, matching } from "../catalog/arrange.js";
import type { Batches, Catalog, SongQuery } from "../catalog/catalog.js";
import { DelegatingCatalog } from "../catalog/delegating.js";
import type { Backend } from "../library.js";
import { Mirror } from "./mirror/mirror.js";
import { PassThrough } from "./pass-through.js";
import { Upstream } from "./upstream.js";

/** How long the first queries wait to learn whether the copy from the last run is still current. */
const FIRST_CONTACT_MS = 500;

/** A satellite's library: the mirror while it is current or the upstream is away, and otherwise the upstream. */
export class ProxyBackend extends DelegatingCatalog implements Backend {
  readonly catalog = this;
  readonly upstream: Upstream;
  readonly #passThrough: PassThrough;
  readonly #mirror: Mirror | undefined;
  #starting: Promise<unknown> | undefined;
  #contacted = (): void => {};

  constructor(
    address: MpdAddress,
    mirrorPath: string | undefined,
    private readonly share: MusicFiles,
    notify: Notify,
  ) {
    super();
    const mayCopy = (): boolean => this.upstream.reachable && this.updatingJob === undefined;
    const mirror = mirrorPath === undefined ? undefined : new Mirror({ address, path: mirrorPath }, mayCopy);
    this.#mirror = mirror;
    this.upstream = new Upstream(address, {
      connected: (stats) => void mirror?.compare(stats).then(this.#contacted),
      lost: () => {
        this.#contacted();
        // `status` tells of it, and no subsystem is closer.
        notify("update");
      },
      changed: (subsystem) => subsystem === "database" && mirror?.outdate(),
      jobChanged: () => {
        mirror?.resume();
        notify("update");
      },
    });
    this.upstream.onChange("database", () => notify("database"));
    this.#passThrough = new PassThrough(this.upstream);
    share.urlOnUpstream = (path) => this.upstream.urlBelowMount(path);
  }

  get updatingJob(): number | undefined {
    return this.upstream.updatingJob;
  }

  update(uri: string, rescan: boolean): Promise<number> {
    return this.upstream.update(uri, rescan);
  }

  /** A server lists no file that lies behind a CUE sheet, so the mirror lacks it; the server or the share has it. */
  override async song(uri: string): Promise<Song | undefined> {
    const song = await super.song(uri);
    const mirror = this.#mirror;
    if (song || !isSongFile(uri) || !mirror?.hasCopy) return song;
    try {
      if (this.upstream.reachable) return mirror.isCurrent ? await this.#passThrough.song(uri) : undefined;
    } catch {
      // The server has gone this moment.
    }
    const { hiddenSong } = await import("../cue/hidden-song.js");
    return hiddenSong(mirror.index, this.share, uri).catch(() => undefined);
  }

  override async *children(uri: string): Batches<Entry> {
    try {
      yield* super.children(uri);
    } catch (error) {
      yield [await this.#unlistedSong(uri, error)];
    }
  }

  override async *find(query: SongQuery): Batches<Song> {
    try {
      yield* super.find(query);
    } catch (error) {
      yield* arranged(matching([[await this.#unlistedSong(query.filter.base, error)]], query.filter), query);
    }
  }

  start(): void {
    const contact = new Promise<void>((resolve) => {
      this.#contacted = resolve;
      setTimeout(resolve, FIRST_CONTACT_MS).unref();
    });
    const mirror = this.#mirror;
    if (mirror) {
      this.#starting = contact.then(async () => {
        await mirror.index.load();
        this.#starting = undefined;
      });
    }
    setImmediate(() => this.upstream.start());
  }

  async stop(): Promise<void> {
    this.upstream.stop();
    await this.#mirror?.stop();
  }

  protected answering(): Catalog | Promise<Catalog> {
    if (this.#starting) return this.#starting.then(() => this.answering());
    const mirror = this.#mirror;
    return mirror?.isCurrent || (mirror?.hasCopy && !this.upstream.reachable) ? mirror.index : this.#passThrough;
  }

  protected insteadOf(failed: Catalog, error: unknown): Catalog | undefined {
    if (failed !== this.#passThrough) return error instanceof CommandError ? undefined : this.#passThrough;
    return error instanceof MpdConnectionError && this.#mirror?.hasCopy ? this.#mirror.index : undefined;
  }

  /** Throws `error` again unless it says that `uri` is missing, and the server knows better. */
  async #unlistedSong(uri: string, error: unknown): Promise<Song> {
    const song = error instanceof CommandError && error.reason === "missing" && (await this.song(uri));
    if (!song) throw error;
    return song;
  }
}

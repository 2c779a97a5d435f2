import type { Notify } from "../base/changes.js";
import { Pacer } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Library } from "../library/library.js";
import { sortByKey } from "../song/order.js";
import { FileStore } from "./file-store.js";
import type { StickerOrder, ValueTest } from "./search.js";
import type { StickerSettings } from "./settings.js";
import type { SharedStore } from "./shared-store.js";
import {
  type FoundSticker,
  isInScope,
  type NameAndType,
  type NamedValue,
  type Scope,
  type Sign,
  type Sticker,
  type StickerStore,
  type Subject,
} from "./store.js";

const LOOKUPS_AT_ONCE = 64;

export interface StickerQuery {
  readonly within: Subject;
  readonly name: string;
  readonly test?: ValueTest;
  readonly order?: StickerOrder;
  readonly window?: { readonly start: number; readonly end: number };
}

interface Sharing {
  readonly store: SharedStore;
  readonly scope: Scope;
  /** Why local stickers that belong on the server are not on their way there. */
  readonly fault?: string;
}

/** All stickers: in the sticker file or, as far as it can keep them, on the server. */
export class Stickers {
  readonly #file: FileStore;
  readonly #stopping = new AbortController();
  readonly #shared: Promise<SharedStore> | undefined;
  #sharing: Promise<Sharing> | undefined;

  /** `playlistsOnServer`: a server takes stickers only for playlists that it has. */
  constructor(
    settings: StickerSettings,
    private readonly playlistsOnServer: boolean,
    private readonly library: Library,
    private readonly notify: Notify,
  ) {
    this.#file = new FileStore(settings.file);
    const { copiesFolder } = library;
    const upstream = library.upstream?.until(this.#stopping.signal);
    if (!settings.onServer || !upstream) return;
    this.#shared = import("./shared-store.js").then(
      ({ SharedStore }) => new SharedStore(upstream, this.#file, copiesFolder),
    );
    upstream.onChange("sticker", () => notify("sticker"));
    upstream.onChange("connection", () => {
      void this.#shared?.then((store) => store.connected());
      // The server may have been replaced by one that keeps other types.
      this.start();
    });
  }

  start(): void {
    this.#sharing = this.#shared?.then((store) => this.#beginSharing(store));
  }

  async list(subject: Subject): Promise<readonly NamedValue[]> {
    return (await this.#storeFor(subject.type)).list(subject);
  }

  async set(subject: Subject, name: string, value: string): Promise<void> {
    await (await this.#storeFor(subject.type)).set(subject, name, value);
    this.notify("sticker");
  }

  async adjust(subject: Subject, name: string, sign: Sign, amount: string): Promise<void> {
    await (await this.#storeFor(subject.type)).adjust(subject, name, sign, amount);
    this.notify("sticker");
  }

  async delete(subject: Subject, name?: string): Promise<boolean> {
    const deleted = await (await this.#storeFor(subject.type)).delete(subject, name);
    if (deleted) this.notify("sticker");
    return deleted;
  }

  /** The server does the same for its own playlists. */
  async playlistRemoved(name: string): Promise<void> {
    const playlist = { type: "playlist", uri: name };
    await (await this.#shared)?.dropWaiting(playlist);
    if (await this.#file.delete(playlist)) this.notify("sticker");
  }

  /** A song that has left the library keeps its stickers, in case it returns, but is not found. */
  async *find({ within, name, test, order, window }: StickerQuery): AsyncGenerator<FoundSticker[]> {
    const store = await this.#storeFor(within.type);
    const pacer = new Pacer();
    let matches: FoundSticker[] = [];
    for await (const batch of store.find(within, name)) {
      for (const sticker of batch) if (!test || test(sticker.value)) matches.push(sticker);
      if (pacer.due) await pacer.rest();
    }
    if (order) matches = order(matches);

    const { start, end } = window ?? { start: 0, end: Infinity };
    let position = 0;
    for (let at = 0; at < matches.length && position < end; at += LOOKUPS_AT_ONCE) {
      const batch = matches.slice(at, at + LOOKUPS_AT_ONCE);
      const present = within.type === "song" ? await this.#inLibrary(batch, store === this.#file) : batch;
      yield present.slice(Math.max(0, start - position), end - position);
      position += present.length;
      if (pacer.due) await pacer.rest();
    }
  }

  /** Sorted by name, then type. */
  async names(): Promise<NameAndType[]> {
    const sharing = await this.#currentSharing();
    const local = (await this.#file.names()).filter(([, type]) => !isShared(sharing, type));
    const shared = ((await sharing?.store.names()) ?? []).filter(([, type]) => isShared(sharing, type));
    const byKey = new Map([...local, ...shared].map((pair) => [pair.join("\0"), pair]));
    return sortByKey(Array.from(byKey, ([key, item]) => ({ item, key }))).map(({ item }) => item);
  }

  /** Every sticker, also those of songs that have left the library. */
  async *all(place?: "own" | "shared"): AsyncGenerator<readonly Sticker[]> {
    const sharing = await this.#currentSharing();
    if (sharing?.fault) throw new CommandError("system", sharing.fault);
    const pacer = new Pacer();
    const stores: StickerStore[] = [];
    if (place !== "shared") stores.push(this.#file);
    if (place !== "own" && sharing) stores.push(sharing.store);
    for (const store of stores) {
      for await (const page of store.pages()) {
        yield page.filter(([type]) => isShared(sharing, type) === (store !== this.#file));
        if (pacer.due) await pacer.rest();
      }
    }
  }

  /** A sticker that is there already keeps its value. */
  async addMissing(stickers: readonly Sticker[]): Promise<void> {
    if (stickers.length === 0) return;
    const sharing = await this.#currentSharing();
    await this.#file.addMissing(stickers.filter(([type]) => !isShared(sharing, type)));
    await sharing?.store.addMissing(stickers.filter(([type]) => isShared(sharing, type)));
    this.notify("sticker");
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await (await this.#shared)?.close();
    await this.#file.close();
  }

  async #inLibrary(stickers: FoundSticker[], areAllInDoubt: boolean): Promise<FoundSticker[]> {
    const isPresent = async ({ uri, isWaiting }: FoundSticker): Promise<boolean> =>
      !(areAllInDoubt || isWaiting) || (await this.library.song(uri)) !== undefined;
    const present = await Promise.all(stickers.map(isPresent));
    return stickers.filter((_, index) => present[index]);
  }

  async #beginSharing(store: SharedStore): Promise<Sharing> {
    let scope: Scope = "songs";
    try {
      if (await store.hasAllTypes()) scope = this.playlistsOnServer ? "all" : "all but playlists";
      await store.takeOver(scope);
      return { store, scope };
    } catch (error) {
      const fault = `this player's own stickers cannot go to the server: ${messageOf(error)}`;
      logFor("sticker").error(fault);
      return { store, scope, fault };
    }
  }

  /** What has failed, as on a full disk, is tried again at each use. */
  async #currentSharing(): Promise<Sharing | undefined> {
    if (!this.#sharing || (await this.#sharing).fault) this.start();
    return this.#sharing;
  }

  async #storeFor(type: string): Promise<StickerStore> {
    const sharing = await this.#currentSharing();
    return sharing && isShared(sharing, type) ? sharing.store : this.#file;
  }
}

function isShared(sharing: Sharing | undefined, type: string): boolean {
  return sharing !== undefined && isInScope(sharing.scope, type);
}

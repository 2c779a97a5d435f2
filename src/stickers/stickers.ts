import type { Notify } from "../base/changes.js";
import { Pacer } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Library } from "../library/library.js";
import { sortByKey } from "../song/order.js";
import { carryToServer } from "./carry-over.js";
import { FileStore } from "./file-store.js";
import { MirroredStickerStore } from "./mirrored-store.js";
import type { StickerOrder, ValueTest } from "./search.js";
import { UpstreamStickerStore } from "./server-store.js";
import type { StickerSettings } from "./settings.js";
import type { FoundSticker, NameAndType, NamedValue, Sticker, StickerStore, Subject } from "./store.js";

const LOOKUPS_AT_ONCE = 64;

export interface StickerQuery {
  readonly within: Subject;
  readonly name: string;
  readonly test?: ValueTest;
  readonly order?: StickerOrder;
  readonly window?: { readonly start: number; readonly end: number };
}

/** All stickers: in the sticker file or, as far as it can keep them, on the server. */
export class Stickers {
  readonly #file: FileStore;
  readonly #server: UpstreamStickerStore | MirroredStickerStore | undefined;

  #carrying: Promise<void> | undefined;

  /** `playlistsOnServer`: a server takes stickers only for playlists that it has. */
  constructor(
    settings: StickerSettings,
    private readonly playlistsOnServer: boolean,
    private readonly library: Library,
    private readonly notify: Notify,
  ) {
    const upstream = settings.onServer ? library.upstream : undefined;
    this.#file = new FileStore(settings.file);
    const { copiesFolder } = library;
    this.#server =
      upstream &&
      (copiesFolder
        ? new MirroredStickerStore(upstream, copiesFolder, `${settings.file}.waiting`)
        : new UpstreamStickerStore(upstream));
    upstream?.onChange("sticker", () => {
      notify("sticker");
      this.start();
    });
  }

  start(): void {
    void this.#carryOver();
  }

  async list(subject: Subject): Promise<readonly NamedValue[]> {
    return (await this.#storeFor(subject.type)).list(subject);
  }

  async set(subject: Subject, name: string, value: string): Promise<void> {
    await (await this.#storeFor(subject.type)).set(subject, name, value);
    this.notify("sticker");
  }

  async adjust(subject: Subject, name: string, sign: "+" | "-", amount: string): Promise<void> {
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
    if (await this.#file.delete({ type: "playlist", uri: name })) this.notify("sticker");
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
    const mayBeGone = within.type === "song" && store === this.#file;
    for (let at = 0, position = 0; at < matches.length && position < end; at += LOOKUPS_AT_ONCE) {
      const batch = matches.slice(at, at + LOOKUPS_AT_ONCE);
      const present = mayBeGone ? await this.#inLibrary(batch) : batch;
      yield present.slice(Math.max(0, start - position), end - position);
      position += present.length;
      if (pacer.due) await pacer.rest();
    }
  }

  /** Sorted by name, then type. */
  async names(): Promise<NameAndType[]> {
    const names: NameAndType[] = [];
    for (const store of this.#server ? [this.#file, this.#server] : [this.#file]) {
      for (const pair of await store.names()) if ((await this.#storeFor(pair[1])) === store) names.push(pair);
    }
    return sortByKey(names.map((item) => ({ item, key: item.join("\0") }))).map(({ item }) => item);
  }

  /** Every sticker, also those of songs that have left the library. */
  async *all(place?: "own" | "shared"): AsyncGenerator<readonly Sticker[]> {
    if (place !== "shared") {
      for await (const page of this.#file.pages()) yield await this.#keptIn(this.#file, page);
    }
    if (this.#server && place !== "own") yield* this.#mirrored().pages();
  }

  /** A sticker that is there already keeps its value. */
  async addMissing(stickers: readonly Sticker[]): Promise<void> {
    if (stickers.length === 0) return;
    await this.#file.addMissing(await this.#keptIn(this.#file, stickers));
    if (this.#server) await this.#mirrored().addMissing(await this.#keptIn(this.#server, stickers));
    this.notify("sticker");
  }

  #mirrored(): MirroredStickerStore {
    if (this.#server instanceof MirroredStickerStore) return this.#server;
    throw new CommandError("system", "moving shared stickers needs the mirror");
  }

  async #keptIn(store: StickerStore, stickers: readonly Sticker[]): Promise<Sticker[]> {
    const types = new Set(stickers.map(([type]) => type));
    for (const type of types) if ((await this.#storeFor(type)) !== store) types.delete(type);
    return stickers.filter(([type]) => types.has(type));
  }

  async stop(): Promise<void> {
    await Promise.all([this.#file.close(), this.#server instanceof MirroredStickerStore && this.#server.close()]);
  }

  async #inLibrary(stickers: FoundSticker[]): Promise<FoundSticker[]> {
    const songs = await Promise.all(stickers.map(({ uri }) => this.library.song(uri)));
    return stickers.filter((_, index) => songs[index]);
  }

  /** Tried again at the next use or reconnection, if the server is away. */
  #carryOver(): Promise<void> | undefined {
    const { upstream } = this.library;
    return (
      this.#server &&
      upstream &&
      (this.#carrying ??= carryToServer(this.#file, new UpstreamStickerStore(upstream)).catch((error: unknown) => {
        logFor("sticker").info(`not yet carried to the server: ${messageOf(error)}`);
        this.#carrying = undefined;
      }))
    );
  }

  async #storeFor(type: string): Promise<StickerStore> {
    await this.#carryOver();
    if (!this.#server || (type === "playlist" && !this.playlistsOnServer)) return this.#file;
    return type === "song" || (await this.#server.hasAllTypes()) ? this.#server : this.#file;
  }
}

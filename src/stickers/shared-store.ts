// With `stickers_on_server`, clients are shown the server's stickers, or their copy while it is away, and over these the
// changes that wait in the outbox. A change goes straight to the server if it can, and into the outbox otherwise.
import { Mutex } from "../base/concurrency.js";
import type { UpstreamServer } from "../library/library.js";
import { MpdAck, MpdConnectionError } from "../mpd-client/errors.js";
import { carryOver } from "./carry-over.js";
import { ServerCopy } from "./copy.js";
import { CopyKeeper } from "./copy-keeper.js";
import { Delivery } from "./delivery.js";
import type { FileStore } from "./file-store.js";
import { type Change, changeFor, type Edit, merge } from "./merge.js";
import { Outbox } from "./outbox.js";
import { foundWith, listedWith, valueIn } from "./overlay.js";
import { takeOverWaiting } from "./released-files.js";
import { ServerStore } from "./server-store.js";
import {
  type FoundSticker,
  keyOf,
  type NameAndType,
  type NamedValue,
  type Scope,
  type Sign,
  type Sticker,
  type StickerSource,
  type StickerStore,
  type Subject,
  type Update,
} from "./store.js";

/** An import comes in many batches, and is quicker if its delivery does not begin with the first. */
const IMPORT_DELIVERY_DELAY_MS = 1000;
const CHANGES_A_PAGE = 250;

export class SharedStore implements StickerStore {
  readonly #server: ServerStore;
  readonly #outbox: Outbox;
  readonly #delivery: Delivery;
  /** A satellite without a mirror has no copy. */
  readonly #copy: ServerCopy | undefined;
  readonly #keeper: CopyKeeper | undefined;
  readonly #editing = new Mutex();
  #hasAllTypes: boolean | undefined;

  constructor(
    private readonly upstream: UpstreamServer,
    private readonly local: FileStore,
    copiesFolder: string | undefined,
  ) {
    this.#copy = copiesFolder === undefined ? undefined : new ServerCopy(copiesFolder);
    this.#keeper = this.#copy && new CopyKeeper(upstream, this.#copy, (orphans) => this.#adopt(orphans));
    this.#server = new ServerStore(upstream, (write) => this.#keeper?.asOwnWrite(write) ?? write());
    this.#outbox = new Outbox(`${local.path}.outbox`);
    this.#delivery = new Delivery(upstream, this.#server, this.#outbox, this.#copy, this.#editing);
  }

  /** Takes in what an earlier release left waiting, and the local stickers of this scope, and has them delivered. */
  async takeOver(scope: Scope): Promise<void> {
    try {
      await this.#editing.run(async () => {
        await takeOverWaiting(`${this.local.path}.waiting`, this.#outbox, this.#copy);
        await carryOver(this.local, this.#outbox, scope);
      });
    } finally {
      this.#delivery.request();
    }
  }

  /** To be called for each connection to the server. The first may be made before this store is. */
  connected(): void {
    this.#keeper?.refreshSoon();
  }

  /** Whether the server keeps stickers on other things than songs. If it has not been reached, its traces tell. */
  async hasAllTypes(): Promise<boolean> {
    if (this.upstream.reachable) this.#hasAllTypes = await this.#server.hasAllTypes().catch(() => this.#hasAllTypes);
    if (this.#hasAllTypes !== undefined) return this.#hasAllTypes;
    return (await this.#copy?.hasOtherTypes()) === true || this.#outbox.hasOtherTypes();
  }

  async list(subject: Subject): Promise<readonly NamedValue[]> {
    if ((await this.#outbox.changesOf(subject)).length === 0) return this.#theirList(subject);
    // In the middle of its delivery, a count would be seen both on the server and in the outbox.
    return this.#editing.run(async () =>
      withChanges(await this.#theirList(subject), await this.#outbox.changesOf(subject)),
    );
  }

  async *find(within: Subject, name: string): AsyncGenerator<readonly FoundSticker[]> {
    const waiting = await this.#changesFound(within, name);
    const found = await (waiting.size === 0
      ? this.#foundWith(within, name, waiting)
      : this.#editing.run(async () => this.#foundWith(within, name, await this.#changesFound(within, name))));
    if (found.length > 0) this.#noteName(name);
    yield found;
  }

  /** A name may come twice. */
  async names(): Promise<readonly NameAndType[]> {
    const theirs = (await this.hasAllTypes())
      ? await this.#read((source) => source.names())
      : await this.#copy?.names();
    return [...(theirs ?? []), ...(await this.#outbox.names())];
  }

  /** First the stickers for which no change waits, and then the others. */
  async *pages(): AsyncGenerator<readonly Sticker[]> {
    const release = await this.#delivery.hold();
    try {
      const source = await this.#sourceOfAll();
      for await (const page of source.pages()) {
        const changes = await this.#outbox.changesAmong(page);
        yield page.filter(([type, uri, name]) => !changes.has(keyOf(type, uri, name)));
      }
      for await (const changes of this.#outbox.pages(CHANGES_A_PAGE)) yield await this.#outcomesOf(changes, source);
    } finally {
      release();
    }
  }

  async set(subject: Subject, name: string, value: string): Promise<void> {
    await this.#edit(subject, name, value);
  }

  async adjust(subject: Subject, name: string, sign: Sign, amount: string): Promise<void> {
    await this.#edit(subject, name, { sign, amount });
  }

  delete(subject: Subject, name?: string): Promise<boolean> {
    return this.#edit(subject, name, null);
  }

  async addMissing(stickers: readonly Sticker[]): Promise<void> {
    if (stickers.length === 0) return;
    await this.#editing.run(() => this.#outbox.restore(stickers));
    this.#delivery.request(IMPORT_DELIVERY_DELAY_MS);
  }

  /** For a subject that has been removed for good. */
  dropWaiting(subject: Subject): Promise<void> {
    return this.#editing.run(async () => this.#outbox.remove(await this.#outbox.changesOf(subject)));
  }

  async close(): Promise<void> {
    await Promise.all([this.#keeper?.stop(), this.#delivery.stop()]);
    await Promise.all([this.#copy?.close(), this.#outbox.close()]);
  }

  /** They wait for their songs to return, as the stickers in a local file do. */
  async #adopt(orphans: readonly Sticker[]): Promise<void> {
    const changes = orphans.map(([type, uri, name, value]): Change => ({
      type,
      uri,
      name,
      value,
      base: null,
      kind: "restore",
      sent: null,
    }));
    await this.#editing.run(() => this.#outbox.putUnlessChanged(changes));
    this.#delivery.request(IMPORT_DELIVERY_DELAY_MS);
  }

  /** Reads from the server or, if it gives no answer, from the copy. */
  async #read<Result>(work: (source: StickerSource) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.#server);
    } catch (error) {
      if (!this.#copy || !(error instanceof MpdConnectionError)) throw error;
      return work(this.#copy);
    }
  }

  async #sourceOfAll(): Promise<StickerSource> {
    try {
      await this.#server.checkReadable();
      return this.#server;
    } catch (error) {
      if (!(error instanceof MpdConnectionError) || !this.#copy || !(await this.#copy.isWhole())) throw error;
      return this.#copy;
    }
  }

  /** What the server has not scanned yet has no stickers there. */
  async #theirList(subject: Subject): Promise<readonly NamedValue[]> {
    try {
      const list = await this.#read((source) => source.list(subject));
      for (const [name] of list) this.#noteName(name);
      return list;
    } catch (error) {
      if (!lacksSubject(error)) throw error;
      return [];
    }
  }

  async #changesFound(within: Subject, name: string): Promise<Map<string, Change>> {
    const changes = new Map<string, Change>();
    for await (const page of this.#outbox.find(within, name))
      for (const change of page) changes.set(change.uri, change);
    return changes;
  }

  #foundWith(within: Subject, name: string, changes: ReadonlyMap<string, Change>): Promise<FoundSticker[]> {
    return this.#read((source) =>
      foundWith(source.find(within, name), changes, (uri, change, theirs) => {
        const { value } = merge(change, theirs);
        return value === null ? undefined : { uri, value, isWaiting: true };
      }),
    );
  }

  async #outcomesOf(changes: readonly Change[], source: StickerSource): Promise<Sticker[]> {
    const lists = await (source === this.#server
      ? this.#server.listEach(changes)
      : Promise.all(changes.map((change) => source.list(change))));
    return changes.flatMap((change, at): Sticker[] => {
      const { value } = merge(change, valueIn(lists[at] ?? [], change.name));
      return value === null ? [] : [[change.type, change.uri, change.name, value]];
    });
  }

  /** Tells whether anything has changed. */
  #edit(subject: Subject, name: string | undefined, edit: Edit): Promise<boolean> {
    return this.#editing.run(async () => {
      const waiting = await this.#outbox.changesOf(subject);
      const updates = waiting.length === 0 ? await this.#editOnServer(subject, name, edit) : undefined;
      if (!updates) return this.#editInOutbox(subject, name, edit, waiting);
      await this.#copy?.note(updates);
      return updates.length > 0;
    });
  }

  /** Undefined if the edit has not been made, and can wait. */
  async #editOnServer(subject: Subject, name: string | undefined, edit: Edit): Promise<Update[] | undefined> {
    try {
      return await this.#server.edit(subject, name, edit);
    } catch (error) {
      if (lacksSubject(error) || (this.#copy && error instanceof MpdConnectionError)) return undefined;
      throw error;
    }
  }

  async #editInOutbox(subject: Subject, name: string | undefined, edit: Edit, waiting: Change[]): Promise<boolean> {
    const theirs = await this.#theirList(subject);
    const shownNames = withChanges(theirs, waiting).map(([each]) => each);
    let names = name === undefined ? shownNames : [name];
    if (edit === null) names = names.filter((each) => shownNames.includes(each));
    const earlier = new Map(waiting.map((change) => [change.name, change]));
    await this.#outbox.put(
      names.map((each) => changeFor(subject, each, edit, valueIn(theirs, each), earlier.get(each))),
    );
    this.#delivery.requestFor(subject);
    return names.length > 0;
  }

  #noteName(name: string): void {
    if (this.#hasAllTypes === false) this.#keeper?.noteName(name);
  }
}

/** MPD answers "missing" for a song that it lacks, and "argument" for an album or a playlist. */
function lacksSubject(error: unknown): boolean {
  return error instanceof MpdAck && (error.reason === "missing" || error.reason === "argument");
}

function withChanges(theirs: readonly NamedValue[], changes: readonly Change[]): readonly NamedValue[] {
  const updates = changes.map((change): Update => {
    const { value } = merge(change, valueIn(theirs, change.name));
    return [change.type, change.uri, change.name, value];
  });
  return listedWith(theirs, updates);
}

import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { replaceFile } from "../base/atomic-file.js";
import { Mutex } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { UpstreamServer } from "../library/library.js";
import { MpdAck, MpdConnectionError } from "../mpd-client/errors.js";
import { FileStore } from "./file-store.js";
import { UpstreamStickerStore } from "./server-store.js";
import type { FoundSticker, NameAndType, NamedValue, Sticker, StickerStore, Subject } from "./store.js";

const FORMAT = 1;
/** A burst of changes is copied once. */
const COPY_DELAY_MS = 500;
/** Before 0.24, MPD cannot list the names of its stickers. These are the ones that clients use. */
const USUAL_NAMES = ["rating", "like", "playCount", "playcount", "skipCount", "lastPlayed", "lastplayed", "elapsed"];
const log = logFor("sticker");

/** With a `sign`, `value` is an amount. Without a `value`, the sticker is deleted; without a `name`, all are. */
interface Change {
  readonly subject: Subject;
  readonly name?: string;
  value?: string;
  sign?: "+" | "-";
}

async function apply(store: StickerStore, { subject, name = "", value, sign }: Change): Promise<boolean> {
  if (value === undefined) return store.delete(subject, name || undefined);
  await (sign ? store.adjust(subject, name, sign, value) : store.set(subject, name, value));
  return true;
}

/** The server's stickers, with a copy that stands in while it is away. Changes made meanwhile wait in a file. */
export class MirroredStickerStore implements StickerStore {
  readonly #server: UpstreamStickerStore;
  readonly #copy: FileStore;
  readonly #mutex = new Mutex();
  readonly #seenNames = new Set(USUAL_NAMES);
  #waiting: Change[] | undefined;
  #hasAllTypes: boolean | undefined;
  #isCopyDue = false;

  constructor(
    private readonly upstream: UpstreamServer,
    copiesFolder: string,
    private readonly waitingFile: string,
  ) {
    this.#server = new UpstreamStickerStore(upstream);
    this.#copy = new FileStore(join(copiesFolder, "stickers.db"));
    for (const event of ["connection", "sticker"] as const) upstream.onChange(event, () => void this.#copySoon());
  }

  async hasAllTypes(): Promise<boolean> {
    if (this.upstream.reachable || this.#hasAllTypes === undefined)
      this.#hasAllTypes = await this.#server.hasAllTypes();
    return this.#hasAllTypes;
  }

  async list(subject: Subject): Promise<readonly NamedValue[]> {
    const stickers = await this.#use((store) => store.list(subject));
    for (const [name] of stickers) this.#noteName(name);
    return stickers;
  }

  async set(subject: Subject, name: string, value: string): Promise<void> {
    await this.#change({ subject, name, value });
  }

  async adjust(subject: Subject, name: string, sign: "+" | "-", value: string): Promise<void> {
    await this.#change({ subject, name, sign, value });
  }

  delete(subject: Subject, name?: string): Promise<boolean> {
    return this.#change({ subject, name });
  }

  async *find(within: Subject, name: string): AsyncGenerator<readonly FoundSticker[]> {
    const found = await this.#use((store) => allOf(store.find(within, name)));
    if (found.length > 0) this.#noteName(name);
    yield found;
  }

  names(): Promise<readonly NameAndType[]> {
    return this.#use((store) => store.names());
  }

  async *pages(): AsyncGenerator<Sticker[]> {
    await this.#use(async (store) => (store === this.#server ? this.#copyAll() : undefined));
    yield* this.#copy.pages();
  }

  async addMissing(stickers: readonly Sticker[]): Promise<void> {
    for (const [type, uri, name, value] of stickers) {
      const present = new Map(await this.list({ type, uri }));
      if (!present.has(name)) await this.set({ type, uri }, name, value);
    }
  }

  close(): Promise<void> {
    return this.#copy.close();
  }

  #noteName(name: string): void {
    if (this.#seenNames.size < this.#seenNames.add(name).size) void this.#copySoon();
  }

  /** Works on the server, after what has waited for it. Where nothing could be sent to it, works on the copy. */
  #use<Result>(work: (store: StickerStore) => Promise<Result>): Promise<Result> {
    return this.#mutex.run(() =>
      this.#deliver()
        .then(() => work(this.#server))
        .catch((error: unknown) =>
          error instanceof MpdConnectionError ? work(this.#copy) : Promise.reject(error as Error),
        ),
    );
  }

  #change(change: Change): Promise<boolean> {
    if (change.name) this.#noteName(change.name);
    return this.#use(async (store) => {
      if (store !== this.#copy) return apply(store, change);
      // A deletion that is refused here must not be made on the server later.
      const isThere = ([name]: NamedValue): boolean => !change.name || name === change.name;
      if (change.value === undefined && !(await store.list(change.subject)).some(isThere)) return false;
      await this.#save([...(await this.#load()), change]);
      return apply(store, change);
    });
  }

  async #load(): Promise<Change[]> {
    if (this.#waiting) return this.#waiting;
    const text = await readFile(this.waitingFile, "utf8").catch(() => "{}");
    const { version = FORMAT, changes = [] } = JSON.parse(text) as { version?: number; changes?: Change[] };
    if (version > FORMAT) throw new Error(`${this.waitingFile} was written by a newer moonlet`);
    return (this.#waiting = changes);
  }

  async #save(changes: Change[]): Promise<void> {
    await (changes.length > 0
      ? replaceFile(this.waitingFile, JSON.stringify({ version: FORMAT, changes }))
      : rm(this.waitingFile, { force: true }));
    this.#waiting = changes;
  }

  /** An addition is turned into its sum, and saved so, before it is sent. A repeat after a lost reply then changes nothing. */
  async #deliver(): Promise<void> {
    for (let change; ([change] = await this.#load()) && change; await this.#save((await this.#load()).slice(1))) {
      try {
        if (change.sign) {
          const before = new Map(await this.#server.list(change.subject)).get(change.name ?? "");
          if (before !== undefined)
            change.value = String((parseFloat(before) || 0) + (parseFloat(change.sign + change.value) || 0));
          change.sign = undefined;
          await this.#save(await this.#load());
        }
        await apply(this.#server, change);
      } catch (error) {
        if (!(error instanceof MpdAck) || error.reason === "permission") throw error;
        log.warning(`the server refuses a sticker for "${change.subject.uri}": ${error.message}`);
      }
    }
  }

  async #copySoon(): Promise<void> {
    if (this.#isCopyDue) return;
    this.#isCopyDue = true;
    await sleep(COPY_DELAY_MS, undefined, { ref: false });
    this.#isCopyDue = false;
    await this.#mutex
      .run(() => this.#copyAll())
      .catch((error: unknown) => log.info(`the server's stickers are not copied: ${messageOf(error)}`));
  }

  async #copyAll(): Promise<void> {
    await this.#deliver();
    const ours = await this.#copy.all();
    const guessed = [...new Set([...this.#seenNames, ...ours.map(([, , name]) => name)])].map((name): NameAndType => [
      name,
      "song",
    ]);
    const theirs: string[][] = [];
    for (const [name, type] of (await this.hasAllTypes()) ? await this.#server.names() : guessed)
      for (const { uri, value } of await allOf(this.#server.find({ type, uri: "" }, name)))
        theirs.push([type, uri, name, value]);
    const lacking = (rows: readonly string[][], others: readonly string[][]): string[][] => {
      const known = new Set(others.map((row) => row.join("\n")));
      return rows.filter((row) => !known.has(row.join("\n")));
    };
    await this.#copy.remove(lacking(ours, theirs));
    await this.#copy.addMissing(lacking(theirs, ours));
    await this.#copy.close();
  }
}

async function allOf(batches: AsyncIterable<readonly FoundSticker[]>): Promise<FoundSticker[]> {
  let all: FoundSticker[] = [];
  for await (const batch of batches) all = all.concat(batch);
  return all;
}

import { type Holder, replyBudget, type Share, SMALL_BYTES } from "../base/budget.js";
import { monotonicMs } from "../base/timeout.js";
import type { Picture } from "../decoders/metadata/findings.js";
import { noteGarbage } from "../native/heap.js";
import type { ClientConnection } from "../protocol/connection.js";
import { binaryReply, type ReplyPart } from "../protocol/reply.js";

const KEEP_MS = 10_000;

type Load = () => Promise<Picture | undefined>;

/**
 * The large picture that one client is fetching. It is held from one chunk to the next, within the budget, so clients
 * take turns by the picture. Were they to share a cache, each chunk would push out another's picture.
 */
export class PictureTransfer implements Holder {
  #held: { readonly key: string; readonly picture: Picture; readonly share: Share } | undefined;
  /** Undefined while a chunk is being sent. */
  #answeredAtMs: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly connection: ClientConnection) {}

  get waitingSinceMs(): number | undefined {
    return this.#answeredAtMs ?? this.connection.waitingSinceMs;
  }

  /** Between chunks the client loses only its turn. */
  reclaim(): void {
    if (this.#answeredAtMs === undefined) this.connection.reclaim();
    this.#drop();
  }

  /** `key` names the picture. A transfer that starts afresh loads it afresh. */
  async open(key: string, offset: number, load: Load): Promise<Picture | undefined> {
    if (offset > 0 && this.#held?.key === key) return this.#held.picture;
    this.#drop();
    const pictureOrSize = await this.#loadIfRoom(key, load);
    if (typeof pictureOrSize !== "number") return pictureOrSize;
    const share = await replyBudget.take(pictureOrSize, this);
    const picture = await load().catch((error: unknown) => {
      share.release();
      throw error;
    });
    if (picture) this.#hold(key, picture, share);
    else share.release();
    return picture;
  }

  *send(header: string, { data }: Picture, offset: number, length: number): Generator<ReplyPart> {
    this.#answeredAtMs = undefined;
    try {
      yield* binaryReply(header, data.subarray(offset, offset + length));
    } finally {
      if (offset + length >= data.length || this.connection.socket.destroyed) this.#drop();
      else this.#awaitNextRequest();
    }
  }

  /** Without room it gives only the size, so that the picture is not in memory during the wait. */
  async #loadIfRoom(key: string, load: Load): Promise<Picture | undefined | number> {
    const picture = await load();
    if (!picture || picture.data.length <= SMALL_BYTES) return picture;
    const share = replyBudget.tryTake(picture.data.length, this);
    if (!share) {
      noteGarbage(picture.data.length);
      return picture.data.length;
    }
    this.#hold(key, picture, share);
    return picture;
  }

  #hold(key: string, picture: Picture, share: Share): void {
    this.#held = { key, picture, share };
    this.#awaitNextRequest();
  }

  #awaitNextRequest(): void {
    if (!this.#held) return;
    this.#answeredAtMs = monotonicMs();
    this.#timer = this.#timer?.refresh() ?? setTimeout(() => this.#expire(), KEEP_MS).unref();
  }

  #expire(): void {
    if (this.#answeredAtMs !== undefined) this.#drop();
  }

  #drop(): void {
    if (this.#held) noteGarbage(this.#held.picture.data.length);
    this.#held?.share.release();
    this.#held = undefined;
    this.#answeredAtMs = undefined;
  }
}

import { type Holder, replyBudget, SMALL_BYTES } from "../base/budget.js";
import { nextTurn } from "../base/concurrency.js";
import { logFor } from "../base/log.js";
import { monotonicMs } from "../base/timeout.js";
import { noteWork, SLICE_UNITS } from "../base/v8-flags.js";
import type { ClientSocket } from "./client-socket.js";
import type { ReplyPart } from "./reply.js";

const BATCH_LENGTH = 32 * 1024;
const SLICE_MS = 10;
/** A command that waits still holds what it last wrote: as bytes, and as songs and text at two bytes a character. */
const BYTES_A_CHARACTER = 5;
const log = logFor("client");

/** Gathers replies into few writes, and tells a producer when to wait for the client or give other clients a turn. */
export class ReplyWriter {
  #batch = "";
  #sliceEndMs = 0;
  #lastWriteLength = 0;
  /** Set while the client is not waited for: the most that it may leave unread. */
  #backlogLimitBytes: number | undefined;
  #stopWaiting: (() => void) | undefined;
  /** Set while the client is not reading what it was sent. */
  stalledSinceMs: number | undefined;

  constructor(
    private readonly socket: ClientSocket,
    private readonly holder: Holder,
    private readonly onStall: () => void,
  ) {}

  write(chunk: ReplyPart): void {
    if (typeof chunk === "string") {
      this.#batch += chunk;
      if (this.#batch.length < BATCH_LENGTH) return;
      noteWork(SLICE_UNITS);
      this.flush();
    } else {
      this.flush();
      this.socket.write(chunk);
    }
  }

  flush(): void {
    if (this.#batch === "") return;
    this.socket.write(this.#batch);
    this.#lastWriteLength = this.#batch.length;
    this.#batch = "";
  }

  startSlice(nowMs: number): void {
    this.#sliceEndMs = nowMs + SLICE_MS;
  }

  /** From now on replies pile up in memory, and a client that leaves more than `limitBytes` unread is dropped. */
  stopWaitingForClient(limitBytes: number): void {
    this.#backlogLimitBytes = limitBytes;
    this.#stopWaiting?.();
  }

  resumeWaitingForClient(): void {
    this.#backlogLimitBytes = undefined;
  }

  get isFull(): boolean {
    const { stream } = this.socket;
    return stream.writableNeedDrain && stream.writableLength >= (this.#backlogLimitBytes ?? 0);
  }

  get mustWait(): boolean {
    return this.isFull || monotonicMs() > this.#sliceEndMs;
  }

  async wait(): Promise<void> {
    // An ordinary batch is left out, so that a slow client with nothing larger stays small, and is never turned out.
    const isLarge = this.#lastWriteLength > SMALL_BYTES;
    const share = isLarge ? replyBudget.takeAnyway(BYTES_A_CHARACTER * this.#lastWriteLength, this.holder) : undefined;
    this.#lastWriteLength = 0;
    const wasFull = this.isFull;
    if (wasFull && this.#backlogLimitBytes === undefined) await this.#drained();
    else if (wasFull) this.#dropClient();
    // Memory that is about to be let go of must not wait in line behind those who will take more.
    const isUrgent = (isLarge && replyBudget.wasOverdrawn) || (wasFull && this.socket.stream.destroyed);
    await (isUrgent ? new Promise(setImmediate) : nextTurn());
    share?.release();
    this.startSlice(monotonicMs());
  }

  async stream(chunks: Iterable<ReplyPart> | AsyncIterable<ReplyPart>): Promise<void> {
    if (Symbol.iterator in chunks) {
      for (const chunk of chunks) {
        this.write(chunk);
        if (this.mustWait) await this.wait();
        if (this.socket.stream.destroyed) return;
      }
    } else {
      for await (const chunk of chunks) {
        this.write(chunk);
        if (this.mustWait) await this.wait();
        if (this.socket.stream.destroyed) return;
      }
    }
  }

  #dropClient(): void {
    log.warning(
      "closing a connection: others wait for its command list, and its unread replies exceed max_output_buffer_size",
    );
    this.socket.stream.destroy();
  }

  #drained(): Promise<void> {
    this.stalledSinceMs = monotonicMs();
    this.onStall();
    const share = replyBudget.takeAnyway(this.socket.stream.writableLength, this.holder);
    return new Promise((resolve) => {
      const done = (): void => {
        this.socket.stream.off("drain", done).off("close", done);
        share.release();
        this.stalledSinceMs = undefined;
        this.#stopWaiting = undefined;
        resolve();
      };
      this.#stopWaiting = done;
      this.socket.stream.on("drain", done).on("close", done);
    });
  }
}

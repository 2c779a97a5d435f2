import { type Holder, replyBudget } from "../base/budget.js";
import { nextTurn } from "../base/concurrency.js";
import { logFor } from "../base/log.js";
import { monotonicMs } from "../base/timeout.js";
import { noteWork, SLICE_UNITS } from "../base/v8-flags.js";
import type { ClientSocket } from "./client-socket.js";
import type { ReplyPart } from "./reply.js";

const BATCH_LENGTH = 32 * 1024;
const SLICE_MS = 10;
/** A command that waits for its client still holds the text of what it wrote, and the songs that this was made of. */
const COPIES_OF_A_REPLY = 3;
const log = logFor("client");

/** Gathers replies into few writes, and tells a producer when to wait for the client or give other clients a turn. */
export class ReplyWriter {
  #batch = "";
  #sliceEndMs = 0;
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
    if (this.#batch !== "") this.socket.write(this.#batch);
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
    if (this.isFull) {
      if (this.#backlogLimitBytes === undefined) await this.#drained();
      else this.#dropClient();
      // What was held for a client that has gone is let go of at once.
      if (this.socket.stream.destroyed) return;
    }
    await nextTurn();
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
    const share = replyBudget.takeAnyway(COPIES_OF_A_REPLY * this.socket.stream.writableLength, this.holder);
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

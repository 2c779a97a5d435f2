import type { ClientSocket } from "./client-socket.js";
import type { Chunk } from "./reply.js";

const BATCH_LENGTH = 32 * 1024;
const SLICE_SECONDS = 0.01;

/** Gathers replies into few writes, and tells a producer when to wait for the client or give other clients a turn. */
export class ReplyWriter {
  #batch = "";
  #sliceEnd = 0;
  /** Set while the client is not reading what it was sent. */
  stalled = false;

  constructor(
    private readonly socket: ClientSocket,
    private readonly onProgress: () => void,
  ) {}

  write(chunk: Chunk): void {
    if (typeof chunk === "string") {
      this.#batch += chunk;
      if (this.#batch.length >= BATCH_LENGTH) this.flush();
    } else {
      this.flush();
      this.socket.write(chunk);
    }
  }

  flush(): void {
    if (this.#batch !== "") this.socket.write(this.#batch);
    this.#batch = "";
  }

  startSlice(nowSeconds: number): void {
    this.#sliceEnd = nowSeconds + SLICE_SECONDS;
  }

  get mustWait(): boolean {
    return this.socket.stream.writableNeedDrain || process.uptime() > this.#sliceEnd;
  }

  async wait(): Promise<void> {
    if (this.socket.stream.writableNeedDrain) await this.#drained();
    await new Promise(setImmediate);
    this.startSlice(process.uptime());
  }

  async stream(chunks: Iterable<Chunk> | AsyncIterable<Chunk>): Promise<void> {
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

  #drained(): Promise<void> {
    this.stalled = true;
    this.onProgress();
    return new Promise((resolve) => {
      const done = (): void => {
        this.socket.stream.off("drain", done).off("close", done);
        this.stalled = false;
        resolve();
      };
      this.socket.stream.on("drain", done).on("close", done);
    });
  }
}

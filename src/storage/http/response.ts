import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { monotonicMs } from "../../base/timeout.js";
import { StorageError } from "../storage.js";
import type { HttpSettings } from "./settings.js";

/** A server may have to spin its disks up before its first byte. */
export const FIRST_BYTE_PATIENCE = 3;

export class StallError extends StorageError {
  constructor(name: string) {
    super("unreachable", `${name}: the stream has stalled`);
  }
}

/** An answer whose body is pulled, so that the server is held back while nobody reads. */
export class HttpResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly #chunks: AsyncIterator<Buffer, undefined>;
  #held: Uint8Array = new Uint8Array(0);
  /** How much longer to wait, and for how many bytes, before the body counts as stalled. */
  #patienceMs: number;
  #awaitedBytes: number;
  #failure: StorageError | undefined;

  /** `url` is where the redirects ended. */
  constructor(
    readonly name: string,
    readonly url: URL,
    private readonly message: IncomingMessage,
    private readonly settings: HttpSettings,
  ) {
    this.status = message.statusCode ?? 0;
    this.headers = message.headers;
    this.#chunks = message[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    this.#patienceMs = settings.stallMs * FIRST_BYTE_PATIENCE;
    this.#awaitedBytes = settings.stallBytes;
  }

  /** The place in the file of the body's first byte. */
  get start(): number {
    return this.status === 206 ? Number(/^bytes (\d+)-/.exec(this.headers["content-range"] ?? "")?.[1] ?? 0) : 0;
  }

  /** Of the whole file. */
  get size(): number | undefined {
    const { "content-range": range = "", "content-length": length = "" } = this.headers;
    const digits = this.status === 200 ? /^\d{1,15}$/.exec(length) : /(?<=\/)\d{1,15}$/.exec(range);
    return digits ? Number(digits[0]) : undefined;
  }

  /** Up to `mostBytes` of the body: at least one, or none at its end. */
  async take(mostBytes: number): Promise<Uint8Array> {
    if (this.#held.length === 0) this.#held = await this.#nextChunk();
    const taken = this.#held.subarray(0, mostBytes);
    this.#held = this.#held.subarray(taken.length);
    return taken;
  }

  /** `count` bytes, or fewer at the end. */
  async takeFully(count: number): Promise<Buffer> {
    const parts: Uint8Array[] = [];
    for (let left = count; left > 0;) {
      const part = await this.take(left);
      if (part.length === 0) break;
      parts.push(part);
      left -= part.length;
    }
    return Buffer.concat(parts);
  }

  /** The first `count` bytes that are left, without taking them. */
  async peek(count: number): Promise<Buffer> {
    const bytes = await this.takeFully(count);
    this.#held = Buffer.concat([bytes, this.#held]);
    return bytes;
  }

  async skip(count: number): Promise<void> {
    for (let left = count; left > 0;) left -= (await this.take(left)).length || left;
  }

  /** The rest of the body. Closes the response. */
  async takeAll(mostBytes: number): Promise<Buffer> {
    try {
      const bytes = await this.takeFully(mostBytes + 1);
      if (bytes.length <= mostBytes) return bytes;
      throw new StorageError("failed", `${this.name}: the answer is larger than ${mostBytes >> 20} MB`);
    } finally {
      this.close();
    }
  }

  /** Keeps the connection for another request if the whole body has arrived. */
  close(): void {
    if (!this.message.complete) this.message.destroy();
    else void this.skip(Infinity).catch(() => undefined);
  }

  async #nextChunk(): Promise<Uint8Array> {
    if (this.#failure) throw this.#failure;
    const startedMs = monotonicMs();
    const timer = setTimeout(() => this.message.destroy(new StallError(this.name)), Math.max(1, this.#patienceMs));
    try {
      const { value = new Uint8Array(0) } = await this.#chunks.next();
      this.#patienceMs -= monotonicMs() - startedMs;
      this.#awaitedBytes -= value.length;
      if (this.#awaitedBytes <= 0) this.#patienceMs = this.settings.stallMs;
      this.#awaitedBytes = this.settings.stallBytes;
      return value;
    } catch (error) {
      this.#failure =
        error instanceof StallError ? error : new StorageError("unreachable", `${this.name}: the connection was lost`);
      // Node reports a lost connection ahead of the bytes that it still holds, and a live stream cannot send them again.
      const rest = this.message.read() as Buffer | null;
      if (rest) return rest;
      throw this.#failure;
    } finally {
      clearTimeout(timer);
    }
  }
}

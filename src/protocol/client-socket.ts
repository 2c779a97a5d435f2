import { writeSync } from "node:fs";
import { Socket } from "node:net";
import { takeDescriptor } from "../native/socket.js";
import type { ReplyPart } from "./reply.js";

/** Shared by all clients: what a read brings is turned into text before the next read. */
let readBuffer: Buffer | undefined;

/**
 * A client's socket, read and written past Node's streams, which would cost several times what `status` does. The
 * stream takes over only what the kernel does not accept at once.
 */
export class ClientSocket {
  readonly descriptor: number;
  readonly stream: Socket;
  /** The bytes are lent for the length of the call. */
  onBytes: (bytes: Buffer, length: number) => void = () => {};

  /** `accepted` must not have begun to read. Node offers `onread` only for a socket that we make ourselves. */
  constructor(
    accepted: Socket,
    /** Whether it came through a Unix socket. */
    readonly isLocal: boolean,
  ) {
    readBuffer ??= Buffer.allocUnsafeSlow(16 * 1024);
    const buffer = readBuffer;
    const onread = { buffer, callback: (length: number) => this.onBytes(buffer, length) };
    this.descriptor = takeDescriptor(accepted);
    const options = { fd: this.descriptor, allowHalfOpen: true, onread };
    this.stream = new Socket(options);
  }

  write(chunk: ReplyPart): void {
    const { stream } = this;
    if (!stream.writable) return;
    const written = stream.writableLength > 0 ? 0 : this.#writeAtOnce(chunk);
    // A copy, since a piece of a picture would keep all of it in memory.
    if (written < Buffer.byteLength(chunk)) stream.write(Buffer.from(chunk).subarray(written));
  }

  #writeAtOnce(chunk: ReplyPart): number {
    try {
      return typeof chunk === "string" ? writeSync(this.descriptor, chunk) : writeSync(this.descriptor, chunk);
    } catch {
      // The socket is full, or broken; the stream waits for the one and reports the other.
      return 0;
    }
  }
}

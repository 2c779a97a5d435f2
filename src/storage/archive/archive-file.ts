import { ChildOutput } from "../../base/child-output.js";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { programPath } from "../../native/programs.js";
import { StorageError, type StoredFile } from "../storage.js";

/** As much as native/archive takes at once. */
const PACKED_BYTES = 256 * 1024;
/** Readers step back a little all the time. A longer step means unpacking from the start again. */
const HISTORY_BYTES = 1024 * 1024;

export type ArchiveReader = Pick<ChildOutput, "take" | "close">;

/** Runs the program that lists an archive, or unpacks the entry at `index`, and feeds it the bytes that it asks for. */
export function startReader(packed: StoredFile, suffix: string, mostBytes: number, index?: number): ArchiveReader {
  const args = [suffix, packed.size, mostBytes];
  if (index !== undefined) args.push(index);
  const output = new ChildOutput(programPath("archive"), args);
  let storageFault: unknown;
  async function answer(request: Buffer): Promise<void> {
    const reply = Buffer.allocUnsafe(4 + PACKED_BYTES);
    const count = await packed.read(reply.subarray(4), Number(request.readBigInt64LE()));
    reply.writeUInt32LE(count);
    output.child.stdin?.write(reply.subarray(0, 4 + count));
  }
  output.child.stdio[3]?.on("data", (request: Buffer) => {
    answer(request).catch((error: unknown) => {
      storageFault = error;
      output.close();
    });
  });
  return {
    // An outage must stay one, so that play waits for the share.
    take: (most) => output.take(most).catch((error: unknown) => Promise.reject((storageFault ?? error) as Error)),
    close: () => output.close(),
  };
}

/** One file of an archive, unpacked as it is read. */
export class ArchiveFile implements StoredFile {
  readonly #mutex = new Mutex();
  #reader: ArchiveReader | undefined;
  /** The last pieces that were unpacked, and where in the file they begin and end. */
  #pieces: Buffer[] = [];
  #start = 0;
  #end = 0;

  constructor(
    readonly size: number,
    private readonly packed: StoredFile,
    private readonly startReading: () => ArchiveReader,
  ) {}

  async sizeNow(): Promise<number> {
    return (await this.packed.sizeNow()) === this.packed.size ? this.size : -1;
  }

  read(into: Uint8Array, position: number): Promise<number> {
    const wanted = into.subarray(0, Math.max(0, this.size - position));
    return this.#mutex
      .run(() => this.#read(wanted, position))
      .catch((error: unknown) => {
        this.#rewind();
        throw error instanceof StorageError ? error : new StorageError("failed", messageOf(error));
      });
  }

  close(): Promise<void> {
    this.#rewind();
    return this.packed.close();
  }

  #rewind(): void {
    this.#reader?.close();
    this.#reader = undefined;
    this.#pieces = [];
    this.#start = 0;
    this.#end = 0;
  }

  async #read(into: Uint8Array, position: number): Promise<number> {
    if (into.length === 0) return 0;
    if (position < this.#start) this.#rewind();
    this.#reader ??= this.startReading();
    const reader = this.#reader;
    while (this.#end < position + into.length) {
      const piece = await reader.take();
      if (piece.length === 0) throw new Error("the archive is cut short");
      this.#pieces.push(piece);
      this.#end += piece.length;
      while (this.#start + (this.#pieces[0]?.length ?? Infinity) < position - HISTORY_BYTES)
        this.#start += this.#pieces.shift()?.length ?? 0;
    }
    let at = this.#start;
    for (const piece of this.#pieces) {
      if (at + piece.length > position && at < position + into.length)
        piece.copy(into, Math.max(0, at - position), Math.max(0, position - at));
      at += piece.length;
    }
    return into.length;
  }
}

import { notAFile } from "../errno.js";
import { StorageError, type StoredFile } from "../storage.js";
import type { Connection, Handle } from "./connection.js";

/** Keeps a session's buffer small, and lets a song's reads take turns with those of a large cover. */
const MOST_BYTES_A_READ = 256 * 1024;

type Connected = <Result>(work: (connection: Connection) => Promise<Result>) => Promise<Result>;

/** A file on a share, which opens itself again when the connection has been replaced. */
export class ShareFile implements StoredFile {
  readonly size: number;
  #closed = false;
  #lastRead: Promise<unknown> = Promise.resolve();

  static async open(name: string, path: string, connected: Connected): Promise<ShareFile> {
    const handle = await connected((connection) => connection.open(path));
    if (handle.info.kind === "file") return new ShareFile(name, path, connected, handle);
    await handle.release();
    throw notAFile(name);
  }

  private constructor(
    private readonly name: string,
    private readonly path: string,
    private readonly connected: Connected,
    private handle: Handle,
  ) {
    this.size = handle.info.size;
  }

  read(into: Uint8Array, position: number): Promise<number> {
    const reading = this.#lastRead.then(() => this.#readFully(into, position));
    this.#lastRead = reading.catch(() => undefined);
    return reading;
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await this.#lastRead;
    await this.handle.release();
  }

  async #readFully(into: Uint8Array, position: number): Promise<number> {
    const wanted = Math.min(into.length, this.size - position);
    let count = 0;
    while (count < wanted) {
      const part = into.subarray(count, Math.min(wanted, count + MOST_BYTES_A_READ));
      const more = await this.connected((connection) => this.#readOn(connection, part, position + count));
      if (more === 0) break;
      count += more;
    }
    return count;
  }

  async #readOn(connection: Connection, into: Uint8Array, position: number): Promise<number> {
    if (this.#closed) throw new StorageError("failed", `${this.name}: closed`);
    if (this.handle.session !== connection.session) this.handle = await connection.open(this.path);
    const { session, file, info } = this.handle;
    if (info.size !== this.size) throw new StorageError("failed", `${this.name}: the file changed while it was open`);
    return session.read(file, into, position);
  }
}

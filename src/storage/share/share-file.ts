import { Mutex } from "../../base/concurrency.js";
import type { Recheck, RecheckedRead } from "../../native/share-session.js";
import { notAFile } from "../errno.js";
import { StorageError, type StoredFile } from "../storage.js";
import type { Handle, ShareConnection } from "./connection.js";

/** Keeps a session's buffer small. It holds a block of read-ahead, and the bytes before it that are read again. */
const MOST_BYTES_A_READ = 513 * 1024;

type Connected = <Result>(work: (connection: ShareConnection) => Promise<Result>) => Promise<Result>;

/** A file on a share, which opens itself again when the connection has been replaced. */
export class ShareFile implements StoredFile {
  readonly size: number;
  #closed = false;
  readonly #mutex = new Mutex();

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

  sizeNow(): Promise<number> {
    return this.#mutex.run(() =>
      this.connected(async (connection) => {
        const { session, file } = await this.#handleOn(connection);
        return (await session.statFile(file)).size;
      }),
    );
  }

  async read(into: Uint8Array, position: number, isUrgent = false): Promise<number> {
    return (await this.readAndRecheck(into, position, isUrgent)).count;
  }

  readAndRecheck(into: Uint8Array, position: number, isUrgent: boolean, recheck?: Recheck): Promise<RecheckedRead> {
    return this.#mutex.run(async () => {
      const wanted = Math.min(into.length, this.size - position);
      let count = 0;
      let last: RecheckedRead = { count, size: undefined, recheckMs: Infinity };
      while (count < wanted) {
        const part = into.subarray(count, Math.min(wanted, count + MOST_BYTES_A_READ));
        last = await this.connected(async (connection) => {
          const { session, file } = await this.#handleOn(connection);
          return session.read(file, part, position + count, isUrgent, recheck);
        });
        if (last.count === 0) break;
        count += last.count;
      }
      return { count, size: last.size, recheckMs: last.recheckMs };
    });
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await this.#mutex.run(() => this.handle.release());
  }

  async #handleOn(connection: ShareConnection): Promise<Handle> {
    if (this.#closed) throw new StorageError("failed", `${this.name}: closed`);
    if (this.handle.session !== connection.session) this.handle = await connection.open(this.path);
    if (this.handle.info.size !== this.size)
      throw new StorageError("failed", `${this.name}: the file changed while it was open`);
    return this.handle;
  }
}

import { getSystemErrorName } from "node:util";
import { NO_BYTES } from "../base/bytes.js";
import { textOfBytes, bytesOfText } from "../base/name-bytes.js";
import { loadAddon } from "./load.js";

/** In the order of `Operation` in share-session.h. */
const operations = ["connect", "open", "read", "close", "stat", "list", "readLink", "listShares", "statFile"] as const;
type Operation = (typeof operations)[number];

/** Long enough for a server's disks to spin up. A server that is gone is noticed much sooner, by TCP. */
const ANSWER_TIMEOUT_MS = 60_000;

type Handle = object;

interface Addon {
  open(onReply: (errno: number, message: string, entryBytes: number, count: number, recheckMs: number) => void): Handle;
  /** The session writes to `into` and `recheckInto` until it replies or is closed. */
  call(
    session: Handle,
    operation: number,
    texts: readonly Uint8Array[],
    file: number,
    at: number,
    into: Uint8Array,
    isUrgent: boolean,
    recheckAt: number,
    recheckInto: Uint8Array,
    rechecksSize: boolean,
  ): void;
  copyReply(session: Handle, into: Uint8Array): void;
  close(session: Handle): void;
}

export interface ShareEntry {
  readonly name: string;
  readonly mode: number;
  readonly size: number;
  readonly modifiedSeconds: number;
  readonly inode: string;
}

/** Bytes to read again straight after a read, to tell whether the file was rewritten meanwhile. */
export interface Recheck {
  readonly position: number;
  readonly into: Uint8Array;
  readonly withSize: boolean;
}

export interface RecheckedRead {
  readonly count: number;
  /** The file's size after the read, if that was asked for. */
  readonly size: number | undefined;
  readonly recheckMs: number;
}

/** A failed call, with the errno's name and the library's own words. */
export class ShareCallError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

interface Call {
  readonly operation: Operation;
  readonly texts?: readonly string[];
  readonly file?: number;
  readonly position?: number;
  readonly into?: Uint8Array;
  readonly isUrgent?: boolean;
  readonly recheck?: Recheck | undefined;
  readonly timeoutMs?: number | undefined;
}

interface Reply extends RecheckedRead {
  readonly entries: ShareEntry[];
}

interface QueuedCall {
  readonly call: Call;
  resolve(reply: Reply): void;
  reject(error: Error): void;
}

/**
 * One connection of the nfs or the smb addon. Calls run in turn, urgent ones first, off this thread; one that times out
 * closes it.
 */
export class ShareSession {
  readonly #addon: Addon;
  #handle: Handle | undefined;
  readonly #waiting: QueuedCall[] = [];
  #running: QueuedCall | undefined;
  #deadline: NodeJS.Timeout | undefined;

  constructor(addon: "nfs" | "smb") {
    this.#addon = loadAddon<Addon>(addon);
    this.#handle = this.#addon.open(this.#onReply.bind(this));
  }

  get isClosed(): boolean {
    return this.#handle === undefined;
  }

  /** NFS takes address, export and URL options; SMB takes domain, user, password and port. */
  async connect(texts: readonly string[], timeoutMs?: number): Promise<void> {
    await this.#call({ operation: "connect", texts, timeoutMs });
  }

  async open(path: string): Promise<{ file: number; entry: ShareEntry }> {
    const [entry, slot] = await this.#entries({ operation: "open", texts: [path] });
    return { file: Number(slot?.inode), entry: entry as ShareEntry };
  }

  /** May read less than fits before the end of the file. */
  read(file: number, into: Uint8Array, position: number, isUrgent: boolean, recheck?: Recheck): Promise<RecheckedRead> {
    return this.#call({ operation: "read", file, position, into, isUrgent, recheck });
  }

  async closeFile(file: number): Promise<void> {
    await this.#call({ operation: "close", file });
  }

  async stat(path: string): Promise<ShareEntry> {
    return (await this.#entries({ operation: "stat", texts: [path] }))[0] as ShareEntry;
  }

  async statFile(file: number): Promise<ShareEntry> {
    return (await this.#entries({ operation: "statFile", file, isUrgent: true }))[0] as ShareEntry;
  }

  async list(path: string): Promise<ShareEntry[]> {
    const entries = await this.#entries({ operation: "list", texts: [path] });
    return entries.filter(({ name }) => name !== "." && name !== ".." && !name.includes("/"));
  }

  /** Gives undefined for what is not a symbolic link. */
  async readLink(path: string): Promise<string | undefined> {
    return (await this.#entries({ operation: "readLink", texts: [path] }))[0]?.name;
  }

  /** Takes an address for NFS, and the server's URL for SMB. */
  async listShares(server: string, timeoutMs: number): Promise<string[]> {
    return (await this.#entries({ operation: "listShares", texts: [server], timeoutMs })).map(({ name }) => name);
  }

  /** Rejects every call at once, with `code`. */
  close(code = "ECONNABORTED"): void {
    if (!this.#handle) return;
    this.#addon.close(this.#handle);
    this.#handle = undefined;
    clearTimeout(this.#deadline);
    for (const call of [this.#running, ...this.#waiting.splice(0)])
      call?.reject(new ShareCallError(code, "the connection was closed"));
  }

  async #entries(call: Call): Promise<ShareEntry[]> {
    return (await this.#call(call)).entries;
  }

  #call(call: Call): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (!this.#handle) throw new ShareCallError("ECONNABORTED", "the connection was closed");
      this.#waiting.push({ call, resolve, reject });
      if (this.#waiting.length === 1 && !this.#running) this.#startNext();
    });
  }

  #startNext(): void {
    const firstUrgent = this.#waiting.findIndex(({ call }) => call.isUrgent);
    this.#running = this.#waiting.splice(Math.max(0, firstUrgent), 1)[0];
    if (!this.#running || !this.#handle) return;
    const { operation, texts = [], file = 0, position = 0, into = NO_BYTES, isUrgent = false } = this.#running.call;
    const { recheck, timeoutMs = ANSWER_TIMEOUT_MS } = this.#running.call;
    this.#deadline = setTimeout(() => this.close("ETIMEDOUT"), timeoutMs);
    this.#addon.call(
      this.#handle,
      operations.indexOf(operation),
      texts.map((text) => bytesOfText(`${text}\0`)),
      file,
      position,
      into,
      isUrgent,
      recheck?.position ?? 0,
      recheck?.into ?? NO_BYTES,
      recheck?.withSize ?? false,
    );
  }

  #onReply(errno: number, message: string, entryBytes: number, count: number, recheckMs: number): void {
    const running = this.#running;
    this.#running = undefined;
    if (!running || !this.#handle) return;
    clearTimeout(this.#deadline);
    if (errno === 0) {
      const entries = entryBytes > 0 ? this.#entriesOfReply(this.#handle, entryBytes) : [];
      running.resolve({ entries, count, size: entries[0]?.size, recheckMs });
    } else running.reject(new ShareCallError(getSystemErrorName(-errno), message));
    // A caller gets the chance to close the session before another call meets the same fault, or to read on urgently.
    if (errno === 0 && !running.call.isUrgent) this.#startNext();
    else if (this.#waiting.length > 0) setImmediate(() => this.#startNext());
  }

  #entriesOfReply(handle: Handle, byteCount: number): ShareEntry[] {
    const records = Buffer.allocUnsafe(byteCount);
    this.#addon.copyReply(handle, records);
    return textOfBytes(records).split("\0").slice(0, -1).map(entryOf);
  }
}

/** Reads what `reply_entry` of share-session.h wrote. */
function entryOf(record: string): ShareEntry {
  const fields = record.split(" ");
  const { 0: mode, 1: size, 2: modified, 3: inode = "" } = fields;
  const name = fields.slice(4).join(" ");
  return { name, mode: Number(mode), size: Number(size), modifiedSeconds: Number(modified), inode };
}

import type { Recheck, RecheckedRead } from "../native/share-session.js";
import { isSafePath } from "../song/uri.js";

export interface FileInfo {
  readonly kind: "file" | "directory" | "other";
  readonly size: number;
  readonly modifiedMs: number;
  /** Equal for two names of one directory, where the storage can tell; it lets a scan notice a loop. */
  readonly identity?: string;
}

/** Describes what a symbolic link points to; a dangling link is of kind "other". */
export interface DirectoryEntry extends FileInfo {
  readonly name: string;
  /** Set for a symbolic link: whether it ends inside the storage's root. */
  readonly link?: "inside" | "outside";
}

export interface StoredFile {
  /** When it was opened. */
  readonly size: number;
  sizeNow(): Promise<number>;
  /**
   * Fills `into`, or as much of it as the file has left, and gives the count. Where readers share a connection, an
   * urgent read goes before the others.
   */
  read(into: Uint8Array, position: number, isUrgent?: boolean): Promise<number>;
  /** Present where the read and its recheck cost less together than as calls of their own. */
  readAndRecheck?(into: Uint8Array, position: number, isUrgent: boolean, recheck: Recheck): Promise<RecheckedRead>;
  close(): Promise<void>;
}

/** A tree of files. Paths are relative to its root, with "/" between names and no escapes; "" is the root. */
export interface Storage {
  /** The root, without user or password. */
  readonly url: string;
  /** Set where the root is a folder of this machine. */
  readonly localRoot?: string;
  open(path: string): Promise<StoredFile>;
  stat(path: string): Promise<FileInfo>;
  list(path: string): Promise<DirectoryEntry[]>;
  /** Tells whether the last name of a path is a symbolic link, and where it ends. Absent where links do not show. */
  linkAt?(path: string): Promise<DirectoryEntry["link"]>;
  stop(): Promise<void>;
}

/**
 * "missing", "denied" and "failed" concern one file. "unreachable" (no answer) and "refused" (a wrong share or
 * password) concern the whole storage, so trying another file is of no use.
 */
export type StorageFault = "missing" | "denied" | "failed" | "unreachable" | "refused";

export class StorageError extends Error {
  /** Set if mounting got no answer in time. */
  isTimeout?: boolean;
  /** Set for an outage in which the server answers: how long to go on trying. */
  retryForMs?: number;
  constructor(
    readonly fault: StorageFault,
    message: string,
  ) {
    super(message);
  }
}

/** True for an error that may pass if one waits. */
export function isOutage(error: unknown): error is StorageError {
  return error instanceof StorageError && (error.fault === "unreachable" || error.fault === "refused");
}

export function checkPath(path: string): void {
  if (!isSafePath(path)) throw new StorageError("denied", `${path}: not a path inside the music directory`);
}

import { messageOf } from "../../base/errors.js";
import { textOfBytes } from "../../base/name-bytes.js";
import { isSafeUri, nameOf, pathBelow } from "../../song/uri.js";
import { type DirectoryEntry, type FileInfo, type Storage, StorageError, type StoredFile } from "../storage.js";
import { ArchiveFile, type ArchiveReader, startReader } from "./archive-file.js";

const MOST_ENTRIES = 20_000;
const MOST_LISTING_BYTES = 8 * 1024 * 1024;
/** An archive may unpack to this much, or to `MOST_RATIO` times its size. No music packs better. */
const ALWAYS_ALLOWED_BYTES = 64 * 1024 * 1024;
const MOST_RATIO = 100;

interface Member {
  readonly index: number;
  readonly size: number;
}

/** An archive on any storage, as a tree of files. Nothing is unpacked to a disk, and links in it are not followed. */
export class ArchiveStorage implements Storage {
  readonly url: string;
  #members: Promise<Map<string, Member>> | undefined;

  constructor(
    readonly outer: Storage,
    readonly path: string,
    readonly info: FileInfo,
    private readonly suffix: string,
  ) {
    this.url = `${outer.url}/${path}`;
  }

  async open(path: string): Promise<StoredFile> {
    const member = (await this.#listing()).get(path);
    if (!member) throw this.#missing(path);
    const packed = await this.outer.open(this.path);
    return new ArchiveFile(member.size, packed, () => startReader(packed, this.suffix, member.size, member.index));
  }

  async stat(path: string): Promise<FileInfo> {
    const size = (await this.#listing()).get(path)?.size;
    if (size === undefined) await this.list(path);
    return { kind: size === undefined ? "directory" : "file", size: size ?? 0, modifiedMs: this.info.modifiedMs };
  }

  async list(folder: string): Promise<DirectoryEntry[]> {
    const entries = new Map<string, DirectoryEntry>();
    for (const [path, { size }] of await this.#listing()) {
      const [name, below] = pathBelow(folder, path)?.split("/") ?? [];
      if (name)
        entries.set(name, {
          name,
          kind: below ? "directory" : "file",
          size: below ? 0 : size,
          modifiedMs: this.info.modifiedMs,
        });
    }
    if (entries.size === 0 && folder !== "") throw this.#missing(folder);
    return [...entries.values()];
  }

  stop(): Promise<void> {
    return Promise.resolve();
  }

  #missing(path: string): StorageError {
    return new StorageError("missing", `${this.path}/${path}: No such file or directory`);
  }

  #listing(): Promise<Map<string, Member>> {
    this.#members ??= this.#read().catch((error: unknown) => {
      this.#members = undefined;
      throw error instanceof StorageError ? error : new StorageError("denied", `${this.path}: ${messageOf(error)}`);
    });
    return this.#members;
  }

  async #read(): Promise<Map<string, Member>> {
    const mostBytes = Math.max(ALWAYS_ALLOWED_BYTES, MOST_RATIO * this.info.size);
    const packed = await this.outer.open(this.path);
    let reader: ArchiveReader | undefined;
    let listing = Buffer.alloc(0);
    try {
      reader = startReader(packed, this.suffix, mostBytes);
      for (;;) {
        const more = await reader.take();
        if (more.length === 0) break;
        listing = Buffer.concat([listing, more]);
        if (listing.length > MOST_LISTING_BYTES) throw new Error("its list of files is too long");
      }
    } finally {
      reader?.close();
      await packed.close();
    }
    const lines = textOfBytes(listing).split("\0").slice(0, -1);
    if (lines.length > MOST_ENTRIES) throw new Error(`it holds more than ${MOST_ENTRIES} files`);
    const members = new Map<string, Member>();
    let total = 0;
    for (const [index, line] of lines.entries()) {
      const size = parseInt(line);
      const path =
        this.suffix === "bz2"
          ? nameOf(this.path).slice(0, -".bz2".length)
          : line.slice(line.indexOf(" ") + 1).replace(/^\.\//, "");
      total += Math.max(0, size);
      if (total > mostBytes) throw new Error(`it unpacks to more than 64 MiB and ${MOST_RATIO} times its size`);
      if (size >= 0 && isSafeUri(path)) members.set(path, { index, size });
    }
    return members;
  }
}

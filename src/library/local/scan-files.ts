import { closeSync, openSync, readSync, readdirSync, statSync } from "node:fs";
import { hasEscapedBytes } from "../../base/name-bytes.js";
import { isLitter, splitAtArchive } from "../../song/file-names.js";
import { isWithin, parseTuneUri } from "../../song/uri.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { Source } from "../../storage/source.js";
import { type DirectoryEntry, type StorageError, isOutage } from "../../storage/storage.js";

/** Tags are near the start of a file; a decoder that reads on gets larger blocks. */
const FIRST_READ_BYTES = 8 * 1024;
const READ_BYTES = 64 * 1024;

/**
 * The music directory as a scan reads it. Its process may block, so local files are read with synchronous calls, which
 * cost a tenth as much. A share that has failed once is not waited for again.
 */
export class ScanFiles {
  readonly #outages = new Map<string, StorageError>();
  readonly #block = new Uint8Array(READ_BYTES);

  constructor(readonly storage: MusicFiles) {}

  /** Whether reads of this path block, so that there is nothing to gain from several at once. */
  isLocal(uri: string): boolean {
    return this.storage.localRoot !== undefined && this.mountOf(uri) === "";
  }

  /** The mount point that a path lies below; "" for the music directory itself. */
  mountOf(uri: string): string {
    return this.storage.mounts.findLast(({ path }) => isWithin(uri, path))?.path ?? "";
  }

  /** The first failure of each storage that has been away, by mount point. */
  get outages(): ReadonlyMap<string, StorageError> {
    return this.#outages;
  }

  /** Tells whether the error concerns the whole storage of `uri`, and if so remembers it. */
  noteOutage(uri: string, error: unknown): boolean {
    if (isOutage(error) && !this.#outages.has(this.mountOf(uri))) this.#outages.set(this.mountOf(uri), error);
    return isOutage(error);
  }

  async list(uri: string): Promise<DirectoryEntry[]> {
    const plain =
      uri !== "" && this.#hasPlainPath(uri) ? listWithoutLinks(`${this.storage.localRoot}/${uri}`) : undefined;
    return plain ?? this.#unlessAway(uri, () => this.storage.list(uri));
  }

  /** Only one local file may be open at a time. */
  async open(uri: string, size: number): Promise<Source> {
    if (!this.#hasPlainPath(uri)) return this.#unlessAway(uri, () => this.storage.openSource(uri));
    return new BlockingSource(uri, size, openSync(`${this.storage.localRoot}/${uri}`, "r"), this.#block);
  }

  #hasPlainPath(uri: string): boolean {
    return (
      this.isLocal(uri) &&
      !this.storage.settings.nameCharset &&
      !hasEscapedBytes(uri) &&
      !splitAtArchive(uri) &&
      !parseTuneUri(uri)
    );
  }

  async #unlessAway<Result>(uri: string, work: () => Promise<Result>): Promise<Result> {
    const outage = this.#outages.get(this.mountOf(uri));
    if (outage) throw outage;
    try {
      return await work();
    } catch (error) {
      this.noteOutage(uri, error);
      throw error;
    }
  }
}

/** Undefined for a folder with a symbolic link, a name that is not UTF-8 or any trouble: the storage knows the rules and the words for those. */
function listWithoutLinks(folder: string): DirectoryEntry[] | undefined {
  try {
    const found = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !isLitter(name));
    if (found.some((entry) => entry.isSymbolicLink())) return undefined;
    return found.map((entry) => {
      const { size, mtimeMs: modifiedMs, dev, ino } = statSync(`${folder}/${entry.name}`);
      if (entry.isDirectory())
        return { name: entry.name, kind: "directory", size, modifiedMs, identity: `${dev}:${ino}` };
      return { name: entry.name, kind: entry.isFile() ? "file" : "other", size, modifiedMs };
    });
  } catch {
    return undefined;
  }
}

class BlockingSource implements Source {
  readonly seekable = true;
  #start = 0;
  #length = 0;
  #closed = false;

  constructor(
    readonly name: string,
    readonly size: number,
    private readonly descriptor: number,
    private readonly block: Uint8Array,
  ) {}

  // eslint-disable-next-line @typescript-eslint/require-await
  async view(position: number): Promise<Uint8Array> {
    if (this.#closed) throw new Error(`${this.name}: closed`);
    if (position < this.#start || position >= this.#start + this.#length) {
      const readsOn = this.#length > 0 && position === this.#start + this.#length;
      this.#length = readSync(this.descriptor, this.block, 0, readsOn ? READ_BYTES : FIRST_READ_BYTES, position);
      this.#start = position;
    }
    return this.block.subarray(position - this.#start, this.#length);
  }

  close(): void {
    if (!this.#closed) closeSync(this.descriptor);
    this.#closed = true;
  }
}

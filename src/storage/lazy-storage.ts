import type { DirectoryEntry, FileInfo, Storage, StoredFile } from "./storage.js";

/** A storage that hands each call to another, which is found when the call is made. */
export abstract class DelegatingStorage implements Storage {
  constructor(readonly url: string) {}

  protected abstract storage(): Promise<Storage>;

  abstract stop(): Promise<void>;

  async open(path: string): Promise<StoredFile> {
    return (await this.storage()).open(path);
  }

  async stat(path: string): Promise<FileInfo> {
    return (await this.storage()).stat(path);
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    return (await this.storage()).list(path);
  }

  async linkAt(path: string): Promise<DirectoryEntry["link"]> {
    return (await this.storage()).linkAt?.(path);
  }
}

/** Stands in for a storage until it is first used, so that its code is not loaded before. */
export class LazyStorage extends DelegatingStorage {
  #loading: Promise<Storage> | undefined;

  constructor(
    url: string,
    private readonly load: () => Promise<Storage>,
  ) {
    super(url);
  }

  async stop(): Promise<void> {
    await (await this.#loading)?.stop();
  }

  protected storage(): Promise<Storage> {
    this.#loading ??= this.load();
    return this.#loading;
  }
}

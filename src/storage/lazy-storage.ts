import type { DirectoryEntry, FileInfo, Storage, StoredFile } from "./storage.js";

/** Stands in for a storage until it is first used, so that its code is not loaded before. */
export class LazyStorage implements Storage {
  #loading: Promise<Storage> | undefined;

  constructor(
    readonly url: string,
    private readonly load: () => Promise<Storage>,
  ) {}

  async open(path: string): Promise<StoredFile> {
    return (await this.#storage()).open(path);
  }

  async stat(path: string): Promise<FileInfo> {
    return (await this.#storage()).stat(path);
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    return (await this.#storage()).list(path);
  }

  async linkAt(path: string): Promise<DirectoryEntry["link"]> {
    return (await this.#storage()).linkAt?.(path);
  }

  async stop(): Promise<void> {
    await (await this.#loading)?.stop();
  }

  #storage(): Promise<Storage> {
    return (this.#loading ??= this.load());
  }
}

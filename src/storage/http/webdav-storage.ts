import { isSafePath, joinPath } from "../../song/uri.js";
import { notAFile } from "../errno.js";
import { escapePath, type RemoteLocation } from "../location.js";
import { RefusalMemory } from "../refusals.js";
import { type DirectoryEntry, type FileInfo, type Storage, StorageError, type StoredFile } from "../storage.js";
import { HttpClient, HttpError, type HttpRequest } from "./client.js";
import type { HttpResponse } from "./response.js";
import type { HttpSettings } from "./settings.js";
import type { DavResource } from "./webdav-listing.js";

/** A folder on a WebDAV server. Reading takes only HEAD and GET, so a satellite can use any web server. */
export class WebDavStorage implements Storage {
  readonly url: string;
  readonly #client: HttpClient;
  readonly #refusals: RefusalMemory;

  constructor(
    private readonly location: RemoteLocation,
    settings: HttpSettings,
  ) {
    this.url = location.url;
    this.#client = new HttpClient(settings);
    this.#refusals = new RefusalMemory(Boolean(location.password));
  }

  async open(path: string): Promise<StoredFile> {
    const head = await this.#send(path, { method: "HEAD" }).catch(async (error: unknown) => {
      // Servers answer for a folder with any status at all.
      const isFolder =
        error instanceof HttpError && (await this.stat(path).catch(() => undefined))?.kind === "directory";
      throw isFolder ? notAFile(joinPath(this.url, path)) : error;
    });
    head.close();
    const size = head.size ?? (await this.stat(path)).size;
    if (head.url.pathname.endsWith("/")) throw notAFile(head.name);
    const closing = new AbortController();
    return {
      size,
      // Each read is a request of its own, which fails if the size has changed.
      sizeNow: () => Promise.resolve(size),
      read: (into, position) =>
        this.#read(path, into.subarray(0, Math.max(0, size - position)), position, size, closing.signal),
      close: () => Promise.resolve(closing.abort()),
    };
  }

  async stat(path: string): Promise<FileInfo> {
    const [resource] = await this.#properties(path, "0");
    if (!resource) throw new StorageError("missing", `${joinPath(this.url, path)}: No such file or directory`);
    const { kind, size, modifiedMs } = resource;
    return { kind, size, modifiedMs };
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const resources = await this.#properties(path && `${path}/`, "1");
    // Behind a reverse proxy the paths may have another beginning; the folder itself has the shortest in any case.
    const ownDepth = resources.reduce((least, { depth }) => Math.min(least, depth), Infinity);
    return resources.flatMap(({ name, depth, kind, size, modifiedMs }) => {
      const isEntry = depth === ownDepth + 1 && name && isSafePath(name) && !name.includes("/");
      return isEntry ? [{ name, kind, size, modifiedMs }] : [];
    });
  }

  stop(): Promise<void> {
    this.#client.close();
    return Promise.resolve();
  }

  async #read(path: string, into: Uint8Array, position: number, size: number, signal: AbortSignal): Promise<number> {
    if (into.length === 0) return 0;
    const response = await this.#send(path, {
      headers: { Range: `bytes=${position}-${position + into.length - 1}` },
      signal,
    });
    try {
      if ((response.size ?? size) !== size || response.start > position) {
        throw new StorageError("failed", `${response.name}: the file changed while it was open`);
      }
      await response.skip(position - response.start);
      for (let count = 0; count < into.length;) {
        const bytes = await response.take(into.length - count);
        if (bytes.length === 0) throw new StorageError("unreachable", `${response.name}: the connection was lost`);
        into.set(bytes, count);
        count += bytes.length;
      }
      return into.length;
    } finally {
      response.close();
    }
  }

  async #properties(path: string, depth: "0" | "1"): Promise<DavResource[]> {
    const { readMultistatus, PROPERTIES_WANTED } = await import("./webdav-listing.js");
    const headers = { Depth: depth, "Content-Type": "application/xml" };
    const response = await this.#send(path, { method: "PROPFIND", headers, body: PROPERTIES_WANTED });
    try {
      if (response.status !== 207) throw this.#notWebDav();
      return await readMultistatus(response);
    } finally {
      response.close();
    }
  }

  #send(path: string, request: HttpRequest): Promise<HttpResponse> {
    const { kind, host, port, path: root, user = "", password = "" } = this.location;
    const server = `${kind}://${host.includes(":") ? `[${host}]` : host}${port ? `:${port}` : ""}`;
    const url = new URL(server + escapePath(root === "/" ? `/${path}` : `${root}/${path}`));
    url.username = encodeURIComponent(user);
    url.password = encodeURIComponent(password);
    return this.#refusals.unlessJustRefused(() =>
      this.#client.send(url, request).catch(async (error: unknown) => {
        throw error instanceof HttpError ? await this.#explain(error, path, request) : error;
      }),
    );
  }

  /** Tells what concerns the whole storage from what concerns one file. */
  async #explain(error: HttpError, path: string, { method }: HttpRequest): Promise<StorageError> {
    const { code, fault } = error;
    if (code === 401) return new StorageError("refused", `${this.url}: access denied: wrong user or password`);
    if (method === "PROPFIND" && (code === 405 || code === 501)) return this.#notWebDav();
    if (fault === "unreachable") return new StorageError(fault, error.message);
    if (typeof code !== "number") return new StorageError("refused", error.message);
    if (fault === "missing" && path === "")
      return new StorageError("refused", `${this.url}: the server has no such folder`);
    if (fault !== "missing") return error;
    const rootFault = await this.stat("").then(undefined, (rootError: unknown) => rootError);
    return rootFault instanceof StorageError && rootFault.fault === "refused" ? rootFault : error;
  }

  #notWebDav(): StorageError {
    return new StorageError("failed", `${this.url}: the server does not speak WebDAV`);
  }
}

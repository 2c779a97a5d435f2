import type { Input, StreamTags } from "../input.js";
import { StorageError } from "../storage.js";
import type { HttpClient } from "./client.js";
import { announcedBytesPerSecond, IcyReader, isRadio } from "./icy.js";
import { StallError, type HttpResponse } from "./response.js";

/** Reading through this much is quicker than a new request. */
const MOST_BYTES_SKIPPED = 128 * 1024;

export function requestFrom(
  client: HttpClient,
  url: URL,
  position: number,
  signal: AbortSignal,
): Promise<HttpResponse> {
  // Asking for a range even from the start shows whether the server can seek.
  return client.send(url, { headers: { Range: `bytes=${position}-`, "Icy-MetaData": "1" }, signal });
}

/** A file or a live stream at a URL. After a fault, the next read connects again: a file at the same byte. */
export class HttpInput implements Input {
  readonly size: number | undefined;
  readonly seekable: boolean;
  readonly mimeType: string | undefined;
  readonly bytesPerSecond: number | undefined;
  readonly survivesOutage = true;
  readonly #name: string;
  #response: HttpResponse | undefined;
  #icy: IcyReader;
  /** In the file, of the response's next byte. */
  #position = 0;
  #hasDelivered = false;

  constructor(
    private readonly client: HttpClient,
    private readonly url: URL,
    first: HttpResponse,
    private readonly closing: AbortController,
  ) {
    this.#name = first.name;
    this.#response = first;
    this.#icy = new IcyReader(first);
    // Some radio servers make up a length, for the sake of browsers.
    this.size = isRadio(first) ? undefined : first.size;
    this.seekable = this.size !== undefined && (first.status === 206 || first.headers["accept-ranges"] === "bytes");
    this.mimeType = first.headers["content-type"];
    this.bytesPerSecond = announcedBytesPerSecond(first);
  }

  async read(into: Uint8Array, position: number): Promise<number> {
    if (position >= (this.size ?? Infinity)) return 0;
    try {
      const response = await this.#responseAt(position);
      const bytes = await this.#icy.take(into.length);
      if (bytes.length === 0 && !this.#mayEnd(response)) {
        throw new StorageError(this.#hasDelivered ? "unreachable" : "failed", `${this.#name}: the stream broke off`);
      }
      into.set(bytes);
      this.#position += bytes.length;
      this.#hasDelivered = true;
      return bytes.length;
    } catch (error) {
      this.#dropResponse();
      // A server that answers and then sends nothing is there, and waiting will not mend it.
      throw error instanceof StallError && !this.#hasDelivered ? new StorageError("failed", error.message) : error;
    }
  }

  takeTags(): StreamTags | undefined {
    return this.#icy.takeTags();
  }

  close(): void {
    this.closing.abort();
    this.client.close();
  }

  /** A radio has no end, unless HTTP's own framing marks one. */
  #mayEnd(response: HttpResponse): boolean {
    const isFramed = "content-length" in response.headers || "transfer-encoding" in response.headers;
    return this.size === undefined && (isFramed || !isRadio(response));
  }

  async #responseAt(position: number): Promise<HttpResponse> {
    const isLive = this.size === undefined;
    const gap = position - this.#position;
    if (!isLive && (gap < 0 || (this.seekable && gap > MOST_BYTES_SKIPPED))) this.#dropResponse();
    const response = this.#response ?? (await this.#connect(this.seekable ? position : 0));
    if (!isLive && position > this.#position) {
      await response.skip(position - this.#position);
      this.#position = position;
    }
    return response;
  }

  async #connect(position: number): Promise<HttpResponse> {
    const response = (this.#response = await requestFrom(this.client, this.url, position, this.closing.signal));
    this.#icy = new IcyReader(response);
    this.#position = response.start;
    this.#hasDelivered = false;
    if (this.size !== undefined && (response.size !== this.size || response.start > position)) {
      throw new StorageError("failed", `${this.#name}: the file changed while it was open`);
    }
    return response;
  }

  #dropResponse(): void {
    this.#response?.close();
    this.#response = undefined;
  }
}

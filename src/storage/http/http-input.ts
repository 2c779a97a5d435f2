import { parseCharset } from "../../base/charsets.js";
import type { Input, StreamTags } from "../input.js";
import { StorageError } from "../storage.js";
import { HttpError, type HttpClient } from "./client.js";
import { announcedBytesPerSecond, IcyReader, isRadio } from "./icy.js";
import { StallError, type HttpResponse } from "./response.js";

/** Reading through this much is quicker than a new request. */
const MOST_BYTES_SKIPPED = 128 * 1024;

/** A server that breaks off at the same byte this often has no more to give. */
const MOST_FRUITLESS_TRIES = 5;
/** A transcoder's Content-Length is a guess. An end within this share of it is the song's end. */
const LENGTH_TOLERANCE = 0.05;
/** What servers answer that cannot do ranges. */
const RANGE_REFUSALS: readonly unknown[] = [400, 406, 416, 501];

export async function requestFrom(
  client: HttpClient,
  url: URL,
  position: number,
  signal: AbortSignal,
): Promise<HttpResponse> {
  // Asking for a range even from the start shows whether the server can seek.
  const headers = { "Icy-MetaData": "1" };
  try {
    return await client.send(url, { headers: { ...headers, Range: `bytes=${position}-` }, signal });
  } catch (error) {
    if (!(error instanceof HttpError && RANGE_REFUSALS.includes(error.code))) throw error;
    const response = await client.send(url, { headers, signal });
    delete response.headers["accept-ranges"];
    return response;
  }
}

class ChangedError extends StorageError {}

/** As in MPD, "#charset=cp1251" after a station's URL names the code page of its titles. */
function charsetIn({ hash }: URL): string | undefined {
  const label = new URLSearchParams(hash.slice(1)).get("charset");
  return label ? parseCharset(label) : undefined;
}

/** A file or a live stream at a URL. After a fault, the next read connects again: a file at the same byte. */
export class HttpInput implements Input {
  readonly size: number | undefined;
  readonly seekable: boolean;
  readonly mimeType: string | undefined;
  readonly bytesPerSecond: number | undefined;
  readonly survivesOutage = true;
  readonly #name: string;
  readonly #hasRanges: boolean;
  #response: HttpResponse | undefined;
  #icy: IcyReader;
  /** In the file, of the response's next byte. */
  #position = 0;
  #hasDelivered = false;
  /** Answers in a row that ended before the byte that was wanted. */
  #fruitlessTries = 0;
  /** Where the file has turned out to end, if before its size. */
  #end = Infinity;

  constructor(
    private readonly client: HttpClient,
    private readonly url: URL,
    first: HttpResponse,
    private readonly closing: AbortController,
    mustSeek = false,
  ) {
    this.#name = first.name;
    this.#response = first;
    this.#icy = new IcyReader(first, charsetIn(url));
    // Some radio servers make up a length, for the sake of browsers.
    this.size = isRadio(first) ? undefined : first.size;
    this.#hasRanges = this.size !== undefined && (first.status === 206 || first.headers["accept-ranges"] === "bytes");
    this.seekable = this.#hasRanges || (mustSeek && this.size !== undefined);
    this.mimeType = first.headers["content-type"];
    this.bytesPerSecond = announcedBytesPerSecond(first);
  }

  async read(into: Uint8Array, position: number): Promise<number> {
    if (position >= Math.min(this.size ?? Infinity, this.#end)) return 0;
    try {
      const response = await this.#responseAt(position);
      const bytes = await this.#icy.take(into.length);
      if (bytes.length === 0 && !this.#mayEnd(response)) {
        throw new StorageError(this.#hasDelivered ? "unreachable" : "failed", `${this.#name}: the stream broke off`);
      }
      into.set(bytes);
      this.#position += bytes.length;
      this.#hasDelivered = true;
      this.#fruitlessTries = 0;
      return bytes.length;
    } catch (error) {
      const wasFruitless = this.#response !== undefined && !this.#hasDelivered && !this.closing.signal.aborted;
      this.#dropResponse();
      if (
        wasFruitless &&
        this.size !== undefined &&
        this.size - position <= this.size * LENGTH_TOLERANCE &&
        !(error instanceof ChangedError)
      ) {
        this.#end = position;
        return 0;
      }
      if (wasFruitless && ++this.#fruitlessTries >= MOST_FRUITLESS_TRIES)
        throw new StorageError("failed", `${this.#name}: the stream broke off`);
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
    if (!isLive && (gap < 0 || (this.#hasRanges && gap > MOST_BYTES_SKIPPED))) this.#dropResponse();
    const response = this.#response ?? (await this.#connect(this.#hasRanges ? position : 0));
    if (!isLive && position > this.#position) {
      await response.skip(position - this.#position);
      this.#position = position;
    }
    return response;
  }

  async #connect(position: number): Promise<HttpResponse> {
    const response = (this.#response = await requestFrom(this.client, this.url, position, this.closing.signal));
    this.#icy = new IcyReader(response, charsetIn(this.url));
    this.#position = response.start;
    this.#hasDelivered = false;
    if (this.size !== undefined && (response.size !== this.size || response.start > position)) {
      throw new ChangedError("failed", `${this.#name}: the file changed while it was open`);
    }
    return response;
  }

  #dropResponse(): void {
    this.#response?.close();
    this.#response = undefined;
  }
}

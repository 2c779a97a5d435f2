import { parseCharset } from "../../base/charsets.js";
import { monotonicMs } from "../../base/timeout.js";
import { type Input, NewStreamError, type StreamTags } from "../input.js";
import { isOutage, StorageError } from "../storage.js";
import { HttpError, type HttpClient } from "./client.js";
import { announcedBytesPerSecond, IcyReader, isRadio } from "./icy.js";
import { StallError, type HttpResponse } from "./response.js";
import { goesOnWith, SentBytes } from "./sent-bytes.js";

/** Reading through this much is quicker than a new request. */
const MOST_BYTES_SKIPPED = 128 * 1024;

/** A server that breaks off at the same byte this often has no more to give. */
const MOST_FRUITLESS_TRIES = 5;
/** A transcoder's Content-Length is a guess. An end within this share of it is the song's end. */
const LENGTH_TOLERANCE = 0.05;
/** What servers answer that cannot do ranges. */
const RANGE_REFUSALS: readonly unknown[] = [400, 406, 416, 501];
/** A length from here up may be one that a live stream has made up. */
const LEAST_DOUBTFUL_SIZE = 1e9;
const PLACEHOLDER_MARGIN = 1024 * 1024;
/** A stream that begins as it did before, and comes no faster than sound plays, is a loop or a jingle and no file. */
const CATCH_UP_TRIAL_MS = 10_000;
const SLOWEST_FILE_BYTES_PER_MS = 1000;
/** How long the copy that was being read is waited for, once its link has come to lead to another. */
const COPY_PATIENCE_MS = 20_000;

export async function requestFrom(
  client: HttpClient,
  url: URL,
  position: number,
  signal: AbortSignal,
  redirectedTo?: URL,
): Promise<HttpResponse> {
  // Asking for a range even from the start shows whether the server can seek.
  const headers = { "Icy-MetaData": "1" };
  try {
    return await client.send(url, { headers: { ...headers, Range: `bytes=${position}-` }, signal, redirectedTo });
  } catch (error) {
    if (!(error instanceof HttpError && RANGE_REFUSALS.includes(error.code))) throw error;
    const response = await client.send(url, { headers, signal, redirectedTo });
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

/** Live streams make up a length for the sake of browsers and renderers: the most that 31 or 32 bits hold, or far more. */
function trueSizeOf(response: HttpResponse): number | undefined {
  const { size, status } = response;
  if (size === undefined || isRadio(response)) return undefined;
  const isPlaceholder =
    size >= 2 ** 36 || [2 ** 31, 2 ** 32].some((most) => Math.abs(size - most) <= PLACEHOLDER_MARGIN);
  return isPlaceholder && status !== 206 ? undefined : size;
}

/**
 * A file or a live stream at a URL. After a fault, the next read connects again. It goes on at the same byte only if
 * the answer proves to be of the same file; a live stream begins anew, with a `NewStreamError`.
 */
export class HttpInput implements Input {
  size: number | undefined;
  seekable: boolean;
  readonly survivesOutage = true;
  #hasRanges: boolean;
  /** The answer with which the stream began. */
  #first: HttpResponse;
  /** Where the redirects last ended. */
  #address: URL;
  #sent: SentBytes;
  #response: HttpResponse | undefined;
  #icy: IcyReader;
  /** In the file, of the response's next byte. */
  #position = 0;
  #hasDelivered = false;
  #hasEverDelivered = false;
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
    this.#first = first;
    this.#response = first;
    this.#address = first.url;
    this.#icy = new IcyReader(first, charsetIn(url));
    this.size = trueSizeOf(first);
    this.#sent = new SentBytes(this.size === undefined ? !isRadio(first) : first.status !== 206);
    this.#hasRanges = this.size !== undefined && (first.status === 206 || first.headers["accept-ranges"] === "bytes");
    this.seekable = this.#hasRanges || (mustSeek && this.size !== undefined);
  }

  get mimeType(): string | undefined {
    return this.#first.headers["content-type"];
  }

  get bytesPerSecond(): number | undefined {
    return announcedBytesPerSecond(this.#first);
  }

  get #name(): string {
    return this.#first.name;
  }

  get #mayBeLive(): boolean {
    return (this.size ?? Infinity) >= LEAST_DOUBTFUL_SIZE;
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
      this.#sent.note(bytes, this.#position);
      this.#position += bytes.length;
      this.#hasDelivered = true;
      this.#hasEverDelivered = true;
      this.#fruitlessTries = 0;
      return bytes.length;
    } catch (error) {
      if (error instanceof NewStreamError) throw error;
      const wasFruitless = this.#response !== undefined && !this.#hasDelivered && !this.closing.signal.aborted;
      this.#dropResponse();
      if (error instanceof ChangedError) throw error;
      // A computer that streams its sound sends nothing while it is silent, however long that lasts.
      if (error instanceof StallError && this.#hasEverDelivered && this.#mayBeLive && !isRadio(this.#first))
        throw error;
      if (wasFruitless && this.size !== undefined && this.size - position <= this.size * LENGTH_TOLERANCE) {
        this.#end = position;
        return 0;
      }
      if (wasFruitless && ++this.#fruitlessTries >= MOST_FRUITLESS_TRIES)
        throw new StorageError("failed", `${this.#name}: the stream broke off`);
      // Any other server that answers and then sends nothing is there, and waiting will not mend it.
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
    const gap = position - this.#position;
    if (gap < 0 || (this.#hasRanges && gap > MOST_BYTES_SKIPPED)) this.#dropResponse();
    const response = this.#response ?? (await this.#reconnect(position));
    await response.skip(position - this.#position);
    this.#position = position;
    return response;
  }

  /** Gives an answer of the same file that stands at or before `position`. */
  async #reconnect(position: number): Promise<HttpResponse> {
    const sample = this.#sent.sampleBefore(position);
    const response = await this.#connect(this.#hasRanges ? (sample?.position ?? position) : 0);
    const isFile = !this.#mayBeLive || (this.#hasRanges && response.start > 0);
    if (isFile && response.size !== this.size) throw this.#changed();
    if (response.start === 0 && !(await this.#beginsAsBefore(response))) throw this.#startAnew(response);
    if (await this.#catchesUp(response, position)) return response;
    if (!this.#mayBeLive) throw this.#changed();
    this.#dropResponse();
    throw this.#startAnew(await this.#connect(0));
  }

  async #beginsAsBefore(response: HttpResponse): Promise<boolean> {
    if (this.#mayBeLive) {
      const isProvable = (response.status === 206 && this.#hasRanges) || this.#sent.isHeadDistinctive;
      const isAlike = response.headers["content-type"] === this.mimeType && trueSizeOf(response) === this.size;
      if (!isProvable || !isAlike) return false;
    }
    return goesOnWith(response, this.#sent.head);
  }

  /** Reads up to the last bytes that were sent before `position`, and tells whether they come again. */
  async #catchesUp(response: HttpResponse, position: number): Promise<boolean> {
    if (trueSizeOf(response) !== this.size || response.start > position) return false;
    const sample = this.#sent.sampleBefore(position);
    const target = sample?.position ?? position;
    const startedMs = monotonicMs();
    while (this.#position < target) {
      const step = Math.min(target - this.#position, MOST_BYTES_SKIPPED);
      await response.skip(step);
      this.#position += step;
      const spentMs = monotonicMs() - startedMs;
      const isSlow = this.#position - response.start < spentMs * SLOWEST_FILE_BYTES_PER_MS;
      if (this.#mayBeLive && spentMs > CATCH_UP_TRIAL_MS && isSlow) return false;
    }
    return sample?.position !== this.#position || goesOnWith(response, sample.bytes);
  }

  /** From here on this is a live stream, whose first byte is that of `response`. */
  #startAnew(response: HttpResponse): NewStreamError {
    this.#first = response;
    this.#sent = new SentBytes(!isRadio(response));
    this.#end = Infinity;
    this.#hasRanges = false;
    this.seekable = false;
    this.size = undefined;
    return new NewStreamError(this.#name);
  }

  #changed(): ChangedError {
    return new ChangedError("failed", `${this.#name}: the file changed while it was open`);
  }

  async #connect(position: number): Promise<HttpResponse> {
    const response = await this.#request(position);
    this.#response = response;
    this.#address = response.url;
    this.#icy = new IcyReader(response, charsetIn(this.url));
    this.#position = response.start;
    this.#hasDelivered = false;
    return response;
  }

  /**
   * A podcast's link may lead each call to a copy with other adverts, so a file is asked for where it was found. That
   * address may expire, and then the link is followed again. A station's link is left to choose a server each time.
   */
  async #request(position: number): Promise<HttpResponse> {
    const requestAt = (address?: URL): Promise<HttpResponse> =>
      requestFrom(this.client, this.url, position, this.closing.signal, address);
    if (isRadio(this.#first) || this.#address.href === this.url.href) return requestAt();
    try {
      return await requestAt(this.#address);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      const response = await requestAt();
      if (!isOutage(error) || this.size === undefined || response.size === this.size) return response;
      response.close();
      throw Object.assign(error, { retryForMs: COPY_PATIENCE_MS });
    }
  }

  #dropResponse(): void {
    this.#response?.close();
    this.#response = undefined;
  }
}

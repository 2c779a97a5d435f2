import { setTimeout as sleep } from "node:timers/promises";
import type { Input } from "../../input.js";
import { StorageError } from "../../storage.js";
import { type HttpClient, linkedUrl } from "../client.js";
import { type HlsSegment, type MediaPlaylist, type Resource } from "./playlist.js";

const MOST_SEGMENT_BYTES = 16 * 1024 * 1024;
/** RFC 8216, 6.3.3: starting nearer to the end than this risks running dry. */
const SEGMENTS_BEHIND_LIVE = 3;
const MOST_IDLE_RELOADS = 12;
const MOST_MISSES_IN_A_ROW = 10;

/** HTTP Live Streaming or MPEG-DASH, as one stream of its segments in a row. */
export class HlsInput implements Input {
  readonly size = undefined;
  readonly seekable = false;
  readonly survivesOutage = true;
  #nextSequence: number;
  #held: Uint8Array = new Uint8Array(0);
  #misses = 0;
  #sentHeader: string | undefined;
  #key: { readonly link: string; readonly bytes: Buffer } | undefined;

  constructor(
    private readonly name: string,
    private readonly client: HttpClient,
    private readonly closing: AbortController,
    private readonly url: URL,
    private playlist: MediaPlaylist,
    private readonly reload: () => Promise<MediaPlaylist>,
  ) {
    this.#nextSequence = startOf(playlist);
  }

  async read(into: Uint8Array): Promise<number> {
    while (this.#held.length === 0) {
      const segment = await this.#nextSegment();
      if (!segment) return 0;
      this.#held = await this.#load(segment);
      this.#nextSequence = segment.sequence + 1;
    }
    const bytes = this.#held.subarray(0, into.length);
    into.set(bytes);
    this.#held = this.#held.subarray(bytes.length);
    return bytes.length;
  }

  close(): void {
    this.closing.abort();
    this.client.close();
  }

  async #nextSegment(): Promise<HlsSegment | undefined> {
    const { signal } = this.closing;
    for (let reloads = 0; reloads <= MOST_IDLE_RELOADS; reloads++) {
      const segment = this.playlist.segments.find(({ sequence }) => sequence >= this.#nextSequence);
      if (segment || this.playlist.isComplete) return segment;
      if (reloads > 0) await sleep(this.playlist.targetSeconds * 500, undefined, { signal });
      const formerStart = this.playlist.segments[0]?.sequence ?? 0;
      this.playlist = await this.reload();
      // An encoder that has restarted counts from the beginning again.
      if ((this.playlist.segments.at(-1)?.sequence ?? Infinity) < formerStart)
        this.#nextSequence = startOf(this.playlist);
    }
    throw new StorageError("failed", `${this.name}: the stream has stalled`);
  }

  async #load(segment: HlsSegment): Promise<Uint8Array> {
    try {
      const bytes = withoutId3(await this.#fetch(segment, segment.sequence));
      this.#misses = 0;
      if (!segment.header || segment.header.link === this.#sentHeader) return bytes;
      const header = await this.#fetch(segment.header, segment.sequence);
      this.#sentHeader = segment.header.link;
      return Buffer.concat([header, bytes]);
    } catch (error) {
      // A live stream's segments expire, as during a pause.
      const hasExpired = error instanceof StorageError && error.fault === "missing" && !this.playlist.isComplete;
      if (!hasExpired || ++this.#misses > MOST_MISSES_IN_A_ROW) throw error;
      this.playlist = { ...this.playlist, segments: [segment] };
      return new Uint8Array(0);
    }
  }

  async #fetch({ link, range, key }: Resource, sequence: number): Promise<Buffer> {
    const headers = range && { Range: `bytes=${range.start}-${range.start + range.length - 1}` };
    const response = await this.client.send(linkedUrl(this.name, link, this.url), {
      headers,
      signal: this.closing.signal,
    });
    const body = await response.takeAll(MOST_SEGMENT_BYTES);
    const bytes = range ? body.subarray(range.start - response.start).subarray(0, range.length) : body;
    if (!key) return bytes;

    if (this.#key?.link !== key.link) this.#key = { link: key.link, bytes: await this.#fetch({ link: key.link }, 0) };
    const secret = this.#key.bytes;
    const { createDecipheriv } = await import("node:crypto");
    try {
      const iv = Buffer.from((key.iv ?? sequence.toString(16)).padStart(32, "0"), "hex");
      const decipher = createDecipheriv("aes-128-cbc", secret, iv);
      return Buffer.concat([decipher.update(bytes), decipher.final()]);
    } catch {
      throw new StorageError("failed", `${this.name}: a segment cannot be decrypted`);
    }
  }
}

function startOf({ segments, isComplete }: MediaPlaylist): number {
  return ((isComplete ? undefined : segments.at(-SEGMENTS_BEHIND_LIVE)) ?? segments[0])?.sequence ?? 0;
}

/** A segment of bare MP3 or AAC starts with a tag that holds its time; in mid-stream a decoder would trip on it. */
function withoutId3(segment: Buffer): Buffer {
  let rest = segment;
  while (rest.length >= 10 && rest.toString("latin1", 0, 3) === "ID3") {
    rest = rest.subarray(10 + rest.subarray(6, 10).reduce((size, byte) => (size << 7) | (byte & 0x7f), 0));
  }
  return rest;
}

import { pictureTypeOf } from "../../artwork/picture-type.js";
import { Mutex } from "../../base/concurrency.js";
import { DiskCache } from "../../base/disk-cache.js";
import { MpdClient } from "../../mpd-client/client.js";
import type { MpdAddress } from "../../mpd-client/errors.js";
import { noteGarbage } from "../../native/heap.js";
import { makeThumbnail } from "../../native/thumbnail.js";
import { albumNamed } from "./albums.js";
import { Content } from "./content.js";
import { coverOf } from "./cover.js";

const EDGE_PIXELS = { small: 320, large: 800 };
const MOST_CACHE_BYTES = 64 * 1024 * 1024;
/** After this long a cover is looked for again. That there is none is believed for a shorter time. */
const FRESH_MS = 7 * 86_400_000;
const FRESH_WITHOUT_COVER_MS = 600_000;

/** Small covers, made one at a time and kept on disk. An empty file says that there is no cover. */
export class Thumbnails {
  readonly #player: MpdClient;
  readonly #mutex = new Mutex();
  readonly #cache: DiskCache;

  constructor(address: MpdAddress, folder: string) {
    this.#player = new MpdClient(address);
    this.#cache = new DiskCache(folder, MOST_CACHE_BYTES);
  }

  /** `id` is an album's name if there is an `artist`, and otherwise a song's URI. */
  async of(
    id: string,
    artist: string | undefined,
    size: keyof typeof EDGE_PIXELS,
    isWanted: () => boolean,
  ): Promise<Content | undefined> {
    const key = JSON.stringify([id, artist, size]);
    const { bytes: kept, savedMs = 0 } = (await this.#cache.get(key)) ?? {};
    // A file from the future was saved by a clock that has been set back since.
    const ageMs = Math.abs(Date.now() - savedMs);
    const isFresh = kept && ageMs < (kept.length > 0 ? FRESH_MS : FRESH_WITHOUT_COVER_MS);
    const make = (): Promise<Buffer | undefined> =>
      this.#mutex.run(() => (isWanted() ? this.#make(key, id, artist, EDGE_PIXELS[size]) : undefined));
    // While the server is away, an old thumbnail is better than none.
    const bytes = isFresh ? kept : await make().catch((error: unknown) => kept ?? Promise.reject(error as Error));
    const type = bytes && pictureTypeOf(bytes);
    return type ? new Content(type, bytes, "private, max-age=3600") : undefined;
  }

  /** After a rescan, every cover is looked for again. */
  clear(): Promise<void> {
    return this.#mutex.run(() => this.#cache.clear());
  }

  async #make(key: string, id: string, artist: string | undefined, edge: number): Promise<Buffer> {
    const uri = artist === undefined ? id : (await albumNamed(this.#player, id, artist))?.tracks[0]?.id;
    const cover = uri === undefined ? undefined : await coverOf(this.#player, uri);
    // Only JPEG and PNG are made smaller.
    const bytes = cover ? ((await makeThumbnail(cover, edge)) ?? cover) : Buffer.alloc(0);
    await this.#cache.set(key, bytes);
    noteGarbage(2 * (cover?.length ?? 0));
    return bytes;
  }
}

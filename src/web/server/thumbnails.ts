import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Mutex } from "../../base/concurrency.js";
import { MpdClient } from "../../mpd-client/client.js";
import type { MpdAddress } from "../../mpd-client/errors.js";
import { makeThumbnail } from "../../native/thumbnail.js";
import { albumNamed } from "./albums.js";
import { coverOf, pictureTypeOf } from "./cover.js";
import { Content } from "./content.js";
import { noteGarbage } from "../../native/heap.js";

const EDGE_PIXELS = { small: 320, large: 800 };
const MOST_CACHE_BYTES = 64 * 1024 * 1024;
const WRITES_A_PRUNING = 200;
/** After this long a cover is looked for again. That there is none is believed for a shorter time. */
const FRESH_MS = 7 * 86_400_000;
const FRESH_WITHOUT_COVER_MS = 600_000;

/** Small covers, made one at a time and kept on disk. An empty file says that there is no cover. */
export class Thumbnails {
  readonly #player: MpdClient;
  readonly #mutex = new Mutex();
  #writes = 0;

  constructor(
    address: MpdAddress,
    private readonly folder: string,
  ) {
    this.#player = new MpdClient(address);
  }

  /** `id` is an album's name if there is an `artist`, and otherwise a song's URI. */
  async of(
    id: string,
    artist: string | undefined,
    size: keyof typeof EDGE_PIXELS,
    isWanted: () => boolean,
  ): Promise<Content | undefined> {
    const file = join(
      this.folder,
      createHash("sha1")
        .update(JSON.stringify([id, artist, size]))
        .digest("hex"),
    );
    const [kept, info] = await Promise.all([readFile(file), stat(file)]).catch(() => []);
    const isFresh = kept && Date.now() - (info?.mtimeMs ?? 0) < (kept.length > 0 ? FRESH_MS : FRESH_WITHOUT_COVER_MS);
    const make = (): Promise<Buffer | undefined> =>
      this.#mutex.run(() => (isWanted() ? this.#make(file, id, artist, EDGE_PIXELS[size]) : undefined));
    // While the server is away, an old thumbnail is better than none.
    const bytes = isFresh ? kept : await make().catch((error: unknown) => kept ?? Promise.reject(error as Error));
    const type = bytes && pictureTypeOf(bytes);
    return type ? new Content(type, bytes, "private, max-age=3600") : undefined;
  }

  /** After a rescan, every cover is looked for again. */
  clear(): Promise<void> {
    return this.#mutex.run(() => rm(this.folder, { recursive: true, force: true }));
  }

  async #make(file: string, id: string, artist: string | undefined, edge: number): Promise<Buffer> {
    const uri = artist === undefined ? id : (await albumNamed(this.#player, id, artist))?.tracks[0]?.id;
    const cover = uri === undefined ? undefined : await coverOf(this.#player, uri, ["albumart"]);
    // Only JPEG and PNG are made smaller.
    const bytes = cover ? ((await makeThumbnail(cover, edge)) ?? cover) : Buffer.alloc(0);
    await this.#keep(file, bytes).catch(() => {});
    noteGarbage(2 * (cover?.length ?? 0));
    return bytes;
  }

  async #keep(file: string, bytes: Buffer): Promise<void> {
    if (bytes.length > MOST_CACHE_BYTES / WRITES_A_PRUNING) return;
    await mkdir(this.folder, { recursive: true });
    await writeFile(`${file}.draft`, bytes);
    await rename(`${file}.draft`, file);
    if (this.#writes++ % WRITES_A_PRUNING > 0) return;
    const files: { path: string; mtimeMs: number; size: number }[] = [];
    for (const name of await readdir(this.folder)) {
      const { mtimeMs, size } = await stat(join(this.folder, name));
      files.push({ path: join(this.folder, name), mtimeMs, size: Math.max(size, 4096) });
    }
    let total = 0;
    for (const { path, size } of files.sort((one, other) => other.mtimeMs - one.mtimeMs))
      if ((total += size) > MOST_CACHE_BYTES) await rm(path);
  }
}

import { DiskCache } from "../base/disk-cache.js";
import type { Picture } from "../decoders/metadata/findings.js";
import type { Library } from "../library/library.js";
import { makeThumbnail } from "../native/thumbnail.js";
import { isOutage } from "../storage/storage.js";

const MOST_CACHE_BYTES = 128 * 1024 * 1024;
/** A larger picture is cached at a screen's size, or browsing would wear out the card. */
const MOST_WHOLE_BYTES = 1024 * 1024;
const REDUCED_PIXELS = 1000;

/** `isOfFolder` marks a file beside the songs, which stands for them all. */
export type Cover = Picture & { readonly isOfFolder?: boolean };

/** The covers that a satellite has seen, for while its server sleeps. An entry is the type, a line break, and the picture. */
export class CoverCache {
  readonly #cache: DiskCache;

  /** With `sparesServer`, a cached cover is used until the library changes, so that browsing starts no disk. */
  constructor(
    folder: string,
    private readonly library: Library,
    private readonly sparesServer: boolean,
  ) {
    this.#cache = new DiskCache(folder, MOST_CACHE_BYTES);
  }

  async pictureFor(key: string, load: () => Promise<Cover | undefined>, folderKey = key): Promise<Picture | undefined> {
    const found = await Promise.all([...new Set([key, folderKey])].map((it) => this.#cache.get(it)));
    const [cached] = found.filter((it) => it !== undefined).sort((one, other) => other.savedMs - one.savedMs);
    const isAway = this.library.upstream?.reachable === false;
    const isCurrent = async (): Promise<boolean> =>
      (cached?.savedMs ?? 0) > ((await this.library.stats()).updated ?? 0) * 1000;
    if (cached && (isAway || (this.sparesServer && (await isCurrent())))) return pictureIn(cached.bytes);
    try {
      const picture = await load();
      const entry = await entryOf(picture);
      if (this.sparesServer || !cached?.bytes.equals(entry))
        await this.#cache.set(picture?.isOfFolder ? folderKey : key, entry);
      return picture;
    } catch (error) {
      if (cached && isOutage(error)) return pictureIn(cached.bytes);
      throw error;
    }
  }
}

async function entryOf(picture: Picture | undefined): Promise<Buffer> {
  if (!picture) return Buffer.alloc(0);
  const reduced =
    picture.data.length > MOST_WHOLE_BYTES ? await makeThumbnail(picture.data, REDUCED_PIXELS) : undefined;
  const type = reduced ? "image/jpeg" : (picture.mimeType ?? "");
  return Buffer.concat([Buffer.from(`${type.replaceAll("\n", " ")}\n`), reduced ?? picture.data]);
}

function pictureIn(entry: Buffer): Picture | undefined {
  const end = entry.indexOf("\n");
  return end < 0 ? undefined : { mimeType: entry.toString("utf8", 0, end) || undefined, data: entry.subarray(end + 1) };
}

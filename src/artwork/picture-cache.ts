import { MAX_PICTURE_BYTES, type Picture } from "../decoders/metadata/findings.js";
import { noteGarbage } from "../native/heap.js";

const MAX_CACHED_BYTES = MAX_PICTURE_BYTES + 4 * 1024 * 1024;
const MAX_CACHED_PICTURES = 64;
const KEEP_MS = 10_000;

/** Clients fetch a picture in many small chunks. This holds it meanwhile, and gives the memory back soon after. */
export class PictureCache {
  /** The least recently used come first. */
  readonly #pictures = new Map<string, Picture>();
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;

  get(key: string): Picture | undefined {
    const picture = this.#pictures.get(key);
    if (picture) this.set(key, picture);
    return picture;
  }

  set(key: string, picture: Picture): void {
    this.delete(key);
    this.#pictures.set(key, picture);
    this.#bytes += picture.data.length;
    for (const oldest of this.#pictures.keys()) {
      if (this.#bytes <= MAX_CACHED_BYTES && this.#pictures.size <= MAX_CACHED_PICTURES) break;
      this.delete(oldest);
    }
    this.#timer = this.#timer?.refresh() ?? setTimeout(() => this.#clear(), KEEP_MS).unref();
  }

  delete(key: string): void {
    this.#bytes -= this.#pictures.get(key)?.data.length ?? 0;
    this.#pictures.delete(key);
  }

  /** For a picture that a client now has whole. */
  release(picture: Picture): void {
    for (const [key, held] of this.#pictures) if (held === picture) this.delete(key);
    noteGarbage(picture.data.length);
  }

  #clear(): void {
    noteGarbage(this.#bytes);
    this.#pictures.clear();
    this.#bytes = 0;
  }
}

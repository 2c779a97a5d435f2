import { Mutex } from "../base/concurrency.js";
import type { Song } from "../song/song.js";

/** A song's object, the heads of its strings, and its places in the queue's tables. */
const BYTES_BESIDE_TEXT = 160;
/** What a song may take on average: a long path, and some 450 characters of tags. */
export const BYTES_A_SONG = 720;
/** A small `max_playlist_length` is no reason to refuse songs with long tags, or to fill only one partition. */
const FEWEST_SONGS = 200_000;
/** Fewer songs than weigh this much are gathered without waiting for a turn. */
const FEW_BYTES = 512 * 1024;

/** One such character makes V8 use two bytes for each in the string. */
const WIDE = /[\u0100-\uffff]/;

const bytesOfText = (text = ""): number => (WIDE.test(text) ? 2 * text.length : text.length);

/** About what a queued song takes in memory. */
export function bytesOfSong({ uri, tags, realUri }: Song): number {
  return BYTES_BESIDE_TEXT + bytesOfText(uri) + bytesOfText(tags) + (realUri?.length ?? 0);
}

/** The memory that the queues of all partitions share. */
export class QueueSpace {
  readonly #limitBytes: number;
  readonly #largeAdditions = new Mutex();
  usedBytes = 0;

  constructor(maxQueueLength: number) {
    this.#limitBytes = Math.max(maxQueueLength, FEWEST_SONGS) * BYTES_A_SONG;
  }

  get freeBytes(): number {
    return Math.max(0, this.#limitBytes - this.usedBytes);
  }

  /** How many of these songs there is room for. */
  countFitting(songs: readonly Song[]): number {
    let { freeBytes } = this;
    const first = songs.findIndex((song) => {
      freeBytes -= bytesOfSong(song);
      return freeBytes < 0;
    });
    return first < 0 ? songs.length : first;
  }

  /**
   * Gathers songs for `add`, and stops once there are more than fit. Large additions take turns, since each of them may
   * gather as much as there is room for.
   */
  async gather(
    batches: AsyncIterable<readonly Song[]>,
    room: () => number,
    add: (songs: Song[]) => void,
  ): Promise<void> {
    const iterator = batches[Symbol.asyncIterator]();
    const songs: Song[] = [];
    let bytes = 0;
    const finishWithin = async (mostBytes: number): Promise<boolean> => {
      while (songs.length <= room() && bytes <= this.freeBytes) {
        if (bytes > mostBytes) return false;
        const next = await iterator.next();
        if (next.done) break;
        for (const song of next.value) {
          songs.push(song);
          bytes += bytesOfSong(song);
        }
      }
      add(songs);
      return true;
    };
    try {
      if (!(await finishWithin(FEW_BYTES))) await this.#largeAdditions.run(() => finishWithin(Infinity));
    } finally {
      await iterator.return?.();
    }
  }
}

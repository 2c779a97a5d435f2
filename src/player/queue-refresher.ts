import type { Subsystem } from "../base/changes.js";
import { Pacer } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Library } from "../library/library.js";
import type { Song } from "../song/song.js";
import { isSafeUri } from "../song/uri.js";
import type { MusicFiles } from "../storage/music-files.js";
import { StorageError } from "../storage/storage.js";
import type { Partition } from "./partition.js";
import type { Partitions } from "./partitions.js";

/** A satellite asks for each song in turn, so in a longer queue it looks up only those that lack their tags. */
const MAX_UPSTREAM_LOOKUPS = 2000;

const log = logFor("queue");

/** Brings queued songs up to date when the library changes, and drops those whose files have been deleted. */
export class QueueRefresher {
  #isRunning = false;
  #isWanted = false;
  #isStopped = false;

  constructor(
    private readonly partitions: Partitions,
    private readonly library: Library,
    private readonly musicFiles: MusicFiles,
  ) {}

  /** Songs imported from MPD's state are known by URI alone, and need their tags. */
  start(): void {
    if (this.partitions.all.some(({ queue }) => queue.songs().some(isBare))) this.#refresh();
  }

  noteChange(subsystem: Subsystem): void {
    if (subsystem === "database") this.#refresh();
  }

  stop(): void {
    this.#isStopped = true;
  }

  #refresh(): void {
    this.#isWanted = true;
    if (!this.#isRunning) void this.#run();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    while (this.#isWanted && !this.#isStopped) {
      this.#isWanted = false;
      for (const partition of this.partitions.all) {
        // The library's next change, or the upstream's return, brings another try.
        await this.#refreshQueue(partition).catch((error) => log.info(`not refreshed: ${messageOf(error)}`));
      }
    }
    this.#isRunning = false;
  }

  async #refreshQueue(partition: Partition): Promise<void> {
    const { queue } = partition;
    const checksAll = !this.library.upstream || queue.length <= MAX_UPSTREAM_LOOKUPS;
    const changes: { id: number; old: Song; fresh: Song | undefined }[] = [];
    const pacer = new Pacer();
    for (const id of queue.ids()) {
      if (pacer.due) await pacer.rest();
      if (this.#isStopped) return;
      const old = queue.has(id) ? queue.song(id) : undefined;
      if (!old || !(isBare(old) || (checksAll && isSafeUri(old.uri)))) continue;
      const fresh = await this.library.song(old.uri);
      if (fresh ? fresh.modified !== old.modified : await this.#wasDeleted(old)) changes.push({ id, old, fresh });
    }
    const mayDrop = changes.some(({ fresh }) => !fresh) && (await this.library.stats()).songs > 0;
    const valid = changes.filter(({ id, old }) => queue.has(id) && queue.song(id) === old);
    const updates = valid.flatMap(({ id, old, fresh }) => (fresh ? [[id, updated(old, fresh)] as const] : []));
    if (updates.length > 0) partition.replaceSongs(updates);
    // An empty library more likely means an unmounted disk than a wish to lose the queue.
    for (const { id, fresh } of mayDrop ? valid.reverse() : []) {
      if (fresh || !queue.has(id) || id === partition.transport.playingId) continue;
      partition.remove({ start: queue.positionOf(id), end: queue.positionOf(id) + 1 });
      if (pacer.due) await pacer.rest();
    }
  }

  async #wasDeleted({ uri, realUri }: Song): Promise<boolean> {
    if (this.library.upstream) return false;
    const path = realUri ?? uri;
    return this.musicFiles
      .withDiskCheck(path, () => this.musicFiles.stat(path))
      .then(
        () => false,
        (error) => error instanceof StorageError && error.fault === "missing",
      );
  }
}

function isBare({ uri, modified }: Song): boolean {
  return modified === undefined && isSafeUri(uri);
}

/** A part of a file keeps its range, and its tags: those of a track from a CUE sheet are not the file's. */
export function updated(old: Song, fresh: Song): Song {
  if (!old.range || fresh.range) return fresh;
  const tags = old.tags || fresh.tags;
  return { ...fresh, tags, range: old.range, durationMs: old.durationMs, wholeDurationMs: fresh.durationMs };
}

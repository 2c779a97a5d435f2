import { Pacer } from "../../base/concurrency.js";
import { logFor } from "../../base/log.js";
import { monotonicMs } from "../../base/timeout.js";
import { configureDecoders } from "../../decoders/plugins.js";
import { TagMask } from "../../song/tag-mask.js";
import { MusicFiles } from "../../storage/music-files.js";
import { IndexWriter } from "../index/writer.js";
import { addedTimesIn } from "./mpd-database.js";
import { ScanFiles } from "./scan-files.js";
import { mountChanges, revisionOf, type ScanJob, sourceOf } from "./scan-job.js";
import { SongReader } from "./song-reader.js";
import { Walk } from "./walk.js";

const log = logFor("update");

/** Brings the index in line with the files, in one step at the end, and tells whether it changed. */
export async function scan(order: ScanJob, signal: AbortSignal): Promise<boolean> {
  configureDecoders(order.decoders);
  const storage = new MusicFiles(order.storage);
  for (const { path, location } of order.mounts) storage.mount(path, location);
  const writer = new IndexWriter(order.indexPath);
  try {
    return await scanInto(writer, new ScanFiles(storage), order, signal);
  } finally {
    writer.close();
    await storage.stop();
  }
}

async function scanInto(writer: IndexWriter, files: ScanFiles, order: ScanJob, signal: AbortSignal): Promise<boolean> {
  const { settings, target } = order;
  const { before, summaryBefore } = writer;
  const startedMs = monotonicMs();
  const pacer = new Pacer();
  const breathe = async (): Promise<void> => {
    if (pacer.due) await pacer.rest();
    signal.throwIfAborted();
  };
  const isFirst = !summaryBefore?.stats.songs && order.databaseFile !== order.indexPath;
  const added = isFirst && order.databaseFile ? await addedTimesIn(order.databaseFile) : undefined;
  const reader = new SongReader(files, new TagMask(settings.tags), added);
  const rescan = order.rescan || summaryBefore?.source !== sourceOf(order);
  const walk = new Walk({ settings, files, reader, before, rescan, breathe }, writer, target);
  await walk.run();

  const stats = writer.finish();
  const lostAllSongs = stats.songs === 0 && (summaryBefore?.stats.songs ?? 0) > 0;
  const { unseen, anyGone } = mountChanges(order, summaryBefore?.revision);
  if (lostAllSongs && target === "" && !anyGone) {
    log.error(`no song was found in ${files.storage.url}; keeping those known, as its disk may not be mounted`);
    return false;
  }
  // Until one scan has seen everything, the next start must scan again.
  const source = walk.sawWhole("") ? sourceOf(order) : (summaryBefore?.source ?? "");
  const revision = revisionOf(order.mounts.filter((mount) => !unseen.includes(mount) || walk.sawWhole(mount.path)));
  const changed = writer.changes > 0;
  const updated = changed ? Math.floor(Date.now() / 1000) : summaryBefore?.stats.updated;
  writer.commit({ source, revision, stats: { ...stats, updated } });
  const seconds = ((monotonicMs() - startedMs) / 1000).toFixed(1);
  const outcome = `${stats.songs} songs; ${reader.filesRead} files read, ${reader.filesSkipped} skipped, in ${seconds} s`;
  log[changed ? "notice" : "info"](`finished with ${outcome}`);
  return changed;
}

import { setImmediate as nextTurn } from "node:timers/promises";
import { MpdClient } from "../../../mpd-client/client.js";
import { describeAddress, type MpdAddress } from "../../../mpd-client/errors.js";
import type { LibraryStats } from "../../catalog/catalog.js";
import { rowOf } from "../../index/rows.js";
import { IndexWriter } from "../../index/writer.js";
import { Pages } from "../pages.js";
import { statsOf } from "../replies.js";
import { revisionOf } from "./revision.js";

/** The next page may take several requests, each of which needs a turn of the event loop. */
const ENTRIES_A_TURN = 200;

export interface CopyJob {
  readonly address: MpdAddress;
  readonly path: string;
  /** Whether the index has songs, which an empty upstream must not wipe. */
  readonly hasSongs?: boolean;
}

/**
 * Brings the index in line with the upstream, all or nothing, and gives the number of entries written or removed. An
 * upstream without songs has more likely lost its disk than its music, so then it gives "empty" and changes nothing.
 */
export async function copyUpstream(
  { address, path, hasSongs }: CopyJob,
  signal: AbortSignal,
): Promise<number | "empty"> {
  const writer = new IndexWriter(path);
  const client = new MpdClient(address);
  signal.addEventListener("abort", () => client.close());
  try {
    const askStats = async (): Promise<LibraryStats> => statsOf((await client.query(["stats"])).text);
    const stats = await askStats();
    if (stats.songs === 0 && hasSongs) return "empty";
    const pages = new Pages(client).descendants("");
    let entryCount = 0;
    for (let page = await pages.next(); !page.done;) {
      // The server makes the next page while this one is written.
      const next = pages.next();
      next.catch(() => {});
      for (const entry of page.value) {
        if (entryCount++ % ENTRIES_A_TURN === 0) await nextTurn();
        writer.put(rowOf(entry));
      }
      page = await next;
    }
    // A copy of a library that has changed meanwhile is not current, but better than an older one or none.
    const revision = revisionOf(await askStats()) === revisionOf(stats) ? revisionOf(stats) : "";
    writer.finish();
    writer.commit({ source: describeAddress(address), revision, stats });
    return writer.changes;
  } finally {
    client.close();
    writer.close();
  }
}

import type { DecoderSettings } from "../../decoders/plugins.js";
import type { StorageSettings } from "../../storage/settings.js";
import type { ScanSettings } from "../settings.js";

/** Ends a loop of links on a share that does not show them. */
export const MAX_DIRECTORY_DEPTH = 64;

interface ScannedMount {
  readonly path: string;
  readonly location: string;
  readonly url: string;
}

/** All that a scan's process is told. */
export interface ScanJob {
  readonly indexPath: string;
  /** A `db_file`, which may be MPD's own. */
  readonly databaseFile: string | undefined;
  readonly storage: StorageSettings;
  readonly mounts: readonly ScannedMount[];
  readonly settings: ScanSettings;
  readonly decoders: DecoderSettings;
  readonly target: string;
  readonly rescan: boolean;
}

/** If this differs from an index's `source`, every file must be read again. */
export function sourceOf({ storage, settings }: ScanJob): string {
  return JSON.stringify([
    storage.musicDirectory?.url,
    storage.followInsideSymlinks,
    storage.followOutsideSymlinks,
    // An index from before this tag is not worth reading every file again for.
    { ...settings, tags: settings.tags.filter((tag) => tag !== "DiscSubtitle") },
    ...(storage.nameCharset || storage.textCharset ? [storage.nameCharset, storage.textCharset] : []),
  ]);
}

/** An index's `revision` lists the mounts that a scan has seen whole. */
export function revisionOf(mounts: readonly ScannedMount[]): string {
  return JSON.stringify(mounts.map(({ path, url }) => [path, url]));
}

/** How the mounts differ from those in an index's `revision`. */
export function mountChanges({ mounts }: ScanJob, revision = "[]"): { unseen: ScannedMount[]; anyGone: boolean } {
  const seen = new Map(JSON.parse(revision) as [path: string, url: string][]);
  const unseen = mounts.filter(({ path, url }) => seen.get(path) !== url);
  return { unseen, anyGone: seen.size > mounts.length - unseen.length };
}

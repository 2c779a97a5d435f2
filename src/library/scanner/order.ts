import type { DecoderSettings } from "../../decoders/plugins.js";
import type { StorageSettings } from "../../storage/settings.js";
import type { ScanSettings } from "../settings.js";

/** Ends a loop of links on a share that does not show them. */
export const MAX_DIRECTORY_DEPTH = 64;

/** All that a scan's Worker is told. */
export interface ScanOrder {
  readonly indexPath: string;
  readonly storage: StorageSettings;
  readonly mounts: readonly { readonly path: string; readonly location: string; readonly url: string }[];
  readonly settings: ScanSettings;
  readonly decoders: DecoderSettings;
  readonly target: string;
  readonly rescan: boolean;
}

/** If this differs from an index's `source`, every file must be read again. */
export function sourceOf({ storage, settings }: ScanOrder): string {
  return JSON.stringify([
    storage.musicDirectory?.url,
    storage.followInsideSymlinks,
    storage.followOutsideSymlinks,
    settings,
  ]);
}

/** If this differs from an index's `revision`, an update is due. */
export function mountsOf({ mounts }: ScanOrder): string {
  return JSON.stringify(mounts.map(({ path, url }) => [path, url]));
}

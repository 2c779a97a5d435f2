import type { Catalog } from "./catalog.js";
import type { UpstreamServer } from "./library.js";

/** One of the database plugins. */
export interface Backend {
  readonly catalog: Catalog;
  readonly upstream?: UpstreamServer;
  readonly updatingJob: number | undefined;
  update(uri: string, rescan: boolean): Promise<number>;
  start(): void;
  stop(): Promise<void>;
}

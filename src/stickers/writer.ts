import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import { workerFile } from "../base/installation.js";
import { trimHeap } from "../native/heap.js";

const IDLE_MS = 3000;

export type SqlParameters = readonly (string | number | null)[];
export type SqlStep = readonly [sql: string, ...parameters: SqlParameters];

export interface StickerChange {
  /** Statements to run first, if any. */
  readonly schema: string;
  /** They run as one transaction. */
  readonly steps: readonly SqlStep[];
}

export type ChangeOutcome =
  { readonly changes: number } | { readonly error: string; readonly code: string | undefined };

/** Writes in a thread, since SQLite waits for the disk, and a slow card takes seconds. The thread ends when idle. */
export class StickerWriter {
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly path: string) {}

  /** One at a time. Gives the number of rows that the last step changed. */
  async run(change: StickerChange): Promise<number> {
    clearTimeout(this.#idleTimer);
    const { Worker } = await import("node:worker_threads");
    this.#worker ??= new Worker(workerFile("stickers"), { workerData: this.path });
    this.#worker.postMessage(change);
    const [outcome] = (await once(this.#worker, "message")) as [ChangeOutcome];
    this.#idleTimer = setTimeout(() => this.close(), IDLE_MS);
    if ("error" in outcome) throw Object.assign(new Error(outcome.error), { code: outcome.code });
    return outcome.changes;
  }

  close(): void {
    clearTimeout(this.#idleTimer);
    void this.#worker?.terminate().then(trimHeap);
    this.#worker = undefined;
  }
}

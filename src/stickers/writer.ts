import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import { workerFile } from "../base/installation.js";
import { trimHeap } from "../native/heap.js";

const IDLE_MS = 3000;

export interface StickerChange {
  /** Statements to run first, if any. */
  readonly schema: string;
  readonly sql: string;
  readonly parameters: readonly (string | number | null)[];
}

export type ChangeOutcome =
  { readonly changes: number } | { readonly error: string; readonly code: string | undefined };

/** Writes in a thread, since SQLite waits for the disk, and a slow card takes seconds. The thread ends when idle. */
export class StickerWriter {
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly path: string) {}

  /** One at a time. Gives the number of rows changed. */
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

import { loadAddon } from "./load.js";

/** V8 collects by itself once the process has been quiet for some seconds. */
const AFTER_COLLECTION_MS = 30_000;
let pending: NodeJS.Timeout | undefined;

/** Gives freed memory back to the system. */
export function trimHeap(): void {
  loadAddon<{ trim(): void }>("heap").trim();
}

/** For after work that has left much garbage behind. */
export function trimHeapLater(): void {
  clearTimeout(pending);
  pending = setTimeout(trimHeap, AFTER_COLLECTION_MS).unref();
}

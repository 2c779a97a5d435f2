import { loadAddon } from "./load.js";

interface HeapAddon {
  collect(): void;
  trim(): void;
  setFlags(flags: string): void;
}

const QUIET_MS = 3000;
/** V8 collects by itself some seconds after a burst of work. */
const COLLECTED_MS = 12_000;
const MOST_GARBAGE_BYTES = 8 * 1024 * 1024;
let garbageBytes = 0;
let pendingTrim: NodeJS.Timeout | undefined;
let pending: NodeJS.Timeout | undefined;

/** As `setFlagsFromString` of node:v8, a module that takes several milliseconds to load. */
export function setV8Flags(flags: string): void {
  loadAddon<HeapAddon>("heap").setFlags(flags);
}

/** Gives freed memory back to the system. */
export function trimHeap(): void {
  loadAddon<HeapAddon>("heap").trim();
}

/** For after a small burst of work, which is not worth a collection of its own. */
export function trimHeapOnceCollected(): void {
  pendingTrim = pendingTrim?.refresh() ?? setTimeout(trimHeap, COLLECTED_MS).unref();
}

/** For after work that has left much garbage behind, which V8 may otherwise keep for minutes. */
export function trimHeapLater(): void {
  clearTimeout(pending);
  pending = setTimeout(collectAndTrim, QUIET_MS).unref();
}

/** For a large buffer that is no longer needed. V8 would let 64 MB of those pile up. */
export function noteGarbage(bytes: number): void {
  garbageBytes += bytes;
  if (garbageBytes > MOST_GARBAGE_BYTES) setImmediate(collectAndTrim);
  if (bytes > 0) trimHeapLater();
}

function collectAndTrim(): void {
  garbageBytes = 0;
  loadAddon<HeapAddon>("heap").collect();
  trimHeap();
}

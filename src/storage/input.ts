import { monotonicMs } from "../base/timeout.js";
import type { Source } from "./source.js";
import type { StoredFile } from "./storage.js";

export type StreamTags = NonNullable<ReturnType<NonNullable<Source["takeTags"]>>>;

export type ReadAndRecheck = NonNullable<StoredFile["readAndRecheck"]>;

export interface InputOptions {
  readonly signal?: AbortSignal | undefined;
  /** Makes an HLS playlist give its sound instead of its text. */
  readonly toPlay?: boolean;
  /** Makes a file on a server without ranges seekable, at the price of fetching it from its start for each step back. */
  readonly mustSeek?: boolean | undefined;
}

/**
 * Ends a live stream that had to be called again. What the new connection sends is no continuation: it has a header of
 * its own, or begins within a sample, and may be in another format. It needs a decoder of its own.
 */
export class NewStreamError extends Error {
  constructor(name: string) {
    super(`${name}: the stream has begun anew`);
  }
}

/** One opening of a file or stream, with no buffer of its own. A Source is made of one, or of several in a row. */
export interface Input {
  /** Unknown for a live stream. */
  readonly size: number | undefined;
  readonly seekable: boolean;
  readonly mimeType?: string;
  /** Present for a file that can be read anywhere at little cost. */
  readonly readAndRecheck?: ReadAndRecheck;
  /** What a live stream says of itself. */
  readonly bytesPerSecond?: number;
  /** Set if it can be read again after an outage; any other has to be opened anew. */
  readonly survivesOutage?: boolean;
  /**
   * Reads at least one byte, or none at the end. One call runs at a time. A live stream is read in order.
   * After a `NewStreamError` the input is that new stream, from position 0.
   */
  read(into: Uint8Array, position: number, isUrgent?: boolean): Promise<number>;
  /** Tags that took effect where the last read began. */
  takeTags?(): StreamTags | undefined;
  /** `into` may still be written until a pending read has settled. */
  close(): void;
}

export function inputOfFile(file: StoredFile, afterClose?: () => Promise<void>): Input {
  return {
    size: file.size,
    seekable: true,
    readAndRecheck: file.readAndRecheck?.bind(file) ?? recheckingInSteps(file),
    read: (into, position, isUrgent) => file.read(into, position, isUrgent),
    // Nothing was written, so a failure to close loses nothing.
    close: () =>
      void file
        .close()
        .finally(afterClose)
        .catch(() => undefined),
  };
}

function recheckingInSteps(file: StoredFile): ReadAndRecheck {
  return async (into, position, isUrgent, recheck) => {
    const count = await file.read(into, position, isUrgent);
    const startedMs = monotonicMs();
    const [size] = await Promise.all([
      recheck.withSize ? file.sizeNow() : undefined,
      file.read(recheck.into, recheck.position, isUrgent),
    ]);
    return { count, size, recheckMs: monotonicMs() - startedMs };
  };
}

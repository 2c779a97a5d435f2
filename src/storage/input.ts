import type { Source } from "./source.js";
import type { StoredFile } from "./storage.js";

export type StreamTags = NonNullable<ReturnType<NonNullable<Source["takeTags"]>>>;

/** One opening of a file or stream, with no buffer of its own. A Source is made of one, or of several in a row. */
export interface Input {
  /** Unknown for a live stream. */
  readonly size: number | undefined;
  readonly seekable: boolean;
  readonly mimeType?: string;
  /** What a live stream says of itself. */
  readonly bytesPerSecond?: number;
  /** Reads at least one byte, or none at the end. One call runs at a time. A live stream ignores the position. */
  read(into: Uint8Array, position: number): Promise<number>;
  /** Tags that took effect where the last read began. */
  takeTags?(): StreamTags | undefined;
  /** `into` may still be written until a pending read has settled. */
  close(): void;
}

export function inputOfFile(file: StoredFile, afterClose?: () => Promise<void>): Input {
  return {
    size: file.size,
    seekable: true,
    read: (into, position) => file.read(into, position),
    // Nothing was written, so a failure to close loses nothing.
    close: () =>
      void file
        .close()
        .finally(afterClose)
        .catch(() => undefined),
  };
}

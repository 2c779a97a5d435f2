const PIECE_BYTES = 64 * 1024;

/** Whole lines, each with its newline, or raw bytes. */
export type ReplyPart = string | Uint8Array;

/**
 * What a command answers, without the closing OK. A generator is pulled only as fast as the client reads, and is
 * ended (its `finally` runs) if the client goes away.
 */
export type Reply = void | string | Iterable<ReplyPart> | AsyncIterable<ReplyPart>;

/** One line of a reply. A value cannot start another line, whatever it holds. */
export function line(name: string, value: string | number): string {
  return `${name}: ${typeof value === "string" ? value.replace(/[\r\n]/g, " ") : value}\n`;
}

/** One line of the same name for each value. */
export function lines(name: string, values: Iterable<string | number>): string {
  return Array.from(values, (value) => line(name, value)).join("");
}

/** The lines of `header`, then a binary block. It goes in pieces, so that a slow client is waited for in between. */
export function* binaryReply(header: string, bytes: Uint8Array): Generator<ReplyPart> {
  yield `${header}binary: ${bytes.length}\n`;
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
  yield "\n";
}

import { textOfBytes } from "../base/name-bytes.js";

const NEWLINE = 10;
/** Holds the lines before a binary block. */
const HEAD_BYTES = 512;
/** Holds the last line of a reply. */
const TAIL_BYTES = 8192;

export interface MpdReply {
  /** The lines before the last, and before any binary block. */
  readonly text: string;
  /** The same, some whole lines at a time. For a page of songs that takes a third of the time, and less memory. */
  readonly parts: Iterable<string>;
  readonly pairs: [name: string, value: string][];
  /** The same by name, for a reply in which no name comes twice. */
  readonly fields: ReadonlyMap<string, string>;
  readonly binary?: Uint8Array;
  /** "OK", an ACK or the greeting. */
  readonly lastLine: string;
}

function* partsOf(chunks: readonly Buffer[], byteCount: number): Generator<string> {
  const begun: Buffer[] = [];
  for (const whole of chunks) {
    const chunk = whole.subarray(0, byteCount);
    byteCount -= chunk.length;
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) yield textOfBytes(Buffer.concat([...begun.splice(0), chunk.subarray(0, end)]));
    begun.push(chunk.subarray(end));
  }
}

/** Gathers one reply from the chunks of a socket. It looks only at both ends, as replies run to megabytes. */
export class ReplyCollector {
  readonly #chunks: Buffer[] = [];
  #byteCount = 0;

  get byteCount(): number {
    return this.#byteCount;
  }

  /** Gives the reply once it is whole. */
  add(chunk: Buffer): MpdReply | undefined {
    this.#chunks.push(chunk);
    this.#byteCount += chunk.length;
    if (chunk.at(-1) !== NEWLINE) return undefined;
    const tail = this.#tail();
    const lastLine = tail.subarray(tail.lastIndexOf(NEWLINE, -2) + 1);
    if (!/^(OK\n|OK MPD |ACK )/.test(lastLine.toString("latin1", 0, 7))) return undefined;

    const chunks = this.#chunks;
    const bodyBytes = this.#byteCount - lastLine.length;
    const replyWith = (textBytes: number, binary?: Buffer): MpdReply => ({
      get text() {
        return textOfBytes(Buffer.concat(chunks, textBytes));
      },
      get pairs() {
        return pairsOf(this.text);
      },
      get fields() {
        return new Map(this.pairs);
      },
      parts: { [Symbol.iterator]: () => partsOf(chunks, textBytes) },
      binary,
      lastLine: lastLine.toString().trimEnd(),
    });
    const head = Buffer.concat(chunks, Math.min(bodyBytes, HEAD_BYTES));
    const header = /(?<![^\n])binary: (\d+)\n/.exec(head.toString("latin1"));
    if (!header) return replyWith(bodyBytes);
    const start = header.index + header[0].length;
    const end = start + Number(header[1]);
    return end < bodyBytes ? replyWith(header.index, Buffer.concat(chunks, end).subarray(start)) : undefined;
  }

  #tail(): Buffer {
    const parts: Buffer[] = [];
    let length = 0;
    for (let at = this.#chunks.length - 1; length < TAIL_BYTES; at--) {
      const chunk = this.#chunks[at];
      if (!chunk) break;
      parts.unshift(chunk.subarray(-TAIL_BYTES));
      length += chunk.length;
    }
    return Buffer.concat(parts);
  }
}

export function pairsOf(text: string): [name: string, value: string][] {
  return text.split("\n").flatMap((line) => {
    const colon = line.indexOf(": ");
    return colon < 0 ? [] : [[line.slice(0, colon), line.slice(colon + 2)]];
  });
}

export function valuesOf(text: string, name: string): string[] {
  return pairsOf(text).flatMap((pair) => (pair[0] === name ? [pair[1]] : []));
}

/** Quotes a value within a filter, or an argument of a command: the rules are the same. */
export function quoted(value: string): string {
  return `"${value.replace(/["\\]/g, "\\$&")}"`;
}

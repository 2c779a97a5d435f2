const NEWLINE = 10;
/** Holds the lines before a binary block, or the last line of a reply. */
const PEEK_BYTES = 8192;

export interface RawReply {
  /** The lines before the last, and before any binary block. */
  readonly text: string;
  readonly binary?: Uint8Array;
  /** "OK", an ACK or the greeting. */
  readonly lastLine: string;
}

/** Gathers one reply from the chunks of a socket. It looks only at both ends, as replies run to megabytes. */
export class ReplyCollector {
  readonly #chunks: Buffer[] = [];
  #byteCount = 0;

  get byteCount(): number {
    return this.#byteCount;
  }

  /** Gives the reply once it is whole. */
  add(chunk: Buffer): RawReply | undefined {
    this.#chunks.push(chunk);
    this.#byteCount += chunk.length;
    if (chunk.at(-1) !== NEWLINE) return undefined;
    const tail = this.#tail();
    const lastLine = tail.subarray(tail.lastIndexOf(NEWLINE, -2) + 1);
    if (!/^(OK\n|OK MPD |ACK )/.test(lastLine.toString("latin1", 0, 7))) return undefined;

    const whole = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    const body = whole.subarray(0, -lastLine.length);
    const reply = { lastLine: lastLine.toString().trimEnd() };
    const header = /(?<![^\n])binary: (\d+)\n/.exec(body.toString("latin1", 0, 512));
    if (!header) return { ...reply, text: body.toString() };
    const start = header.index + header[0].length;
    const end = start + Number(header[1]);
    return end < body.length
      ? { ...reply, text: body.toString("utf8", 0, header.index), binary: body.subarray(start, end) }
      : undefined;
  }

  #tail(): Buffer {
    const parts: Buffer[] = [];
    let length = 0;
    for (let at = this.#chunks.length - 1, chunk; length < PEEK_BYTES && (chunk = this.#chunks[at]); at--) {
      parts.unshift(chunk.subarray(-PEEK_BYTES));
      length += chunk.length;
    }
    return Buffer.concat(parts);
  }
}

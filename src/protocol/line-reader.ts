const NEWLINE = 0x0a;
const SPACE = 0x20;

export const MAX_LINE_BYTES = 8192;

/** Holds a client's bytes until they are taken as lines. */
export class LineReader {
  #bytes: Buffer | undefined;
  #start = 0;

  get waitingBytes(): number {
    return this.#bytes ? this.#bytes.length - this.#start : 0;
  }

  push(bytes: Buffer): void {
    this.#bytes = this.#bytes ? Buffer.concat([this.#bytes.subarray(this.#start), bytes]) : bytes;
    this.#start = 0;
  }

  /** The next whole line, without trailing white space. Throws for one that is too long, whole or not. */
  next(): string | undefined {
    const bytes = this.#bytes;
    if (!bytes) return undefined;
    const start = this.#start;
    const newline = bytes.indexOf(NEWLINE, start);
    if ((newline < 0 ? bytes.length : newline) - start >= MAX_LINE_BYTES) {
      throw new Error(`a line is longer than ${MAX_LINE_BYTES} bytes`);
    }
    if (newline < 0) return undefined;
    this.#start = newline + 1;
    if (this.#start === bytes.length) this.#bytes = undefined;
    let end = newline;
    while (end > start && (bytes[end - 1] ?? 0) <= SPACE) end--;
    const text = bytes.toString("utf8", start, end);
    // MPD reads a line as a C string. Cutting it likewise keeps NUL out of every path and name.
    const nul = text.indexOf("\0");
    return nul < 0 ? text : text.slice(0, nul);
  }
}

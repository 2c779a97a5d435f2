const NEWLINE = 0x0a;
const MAX_LINE_BYTES = 8192;
const MOST_BYTES_A_CHARACTER = 3;
const NO_BYTES = Buffer.alloc(0);

/** Holds what a client has sent until it is taken as lines. */
export class LineReader {
  /** Whole lines, from `#start` on. */
  #text = "";
  #start = 0;
  /** The beginning of a line, which may end within a character. */
  #unfinished = NO_BYTES;

  get waitingLength(): number {
    return this.#text.length - this.#start + this.#unfinished.length;
  }

  /** Copies what it needs of the first `length` bytes. */
  push(bytes: Buffer, length: number): void {
    this.#text = this.#text.slice(this.#start);
    this.#start = 0;
    if (this.#unfinished.length === 0 && bytes[length - 1] === NEWLINE) {
      this.#text += bytes.toString(undefined, 0, length);
      return;
    }
    const joined = Buffer.concat([this.#unfinished, bytes.subarray(0, length)]);
    const end = joined.lastIndexOf(NEWLINE) + 1;
    this.#text += joined.toString(undefined, 0, end);
    this.#unfinished = end < joined.length ? joined.subarray(end) : NO_BYTES;
  }

  /** The next whole line, without trailing white space. Throws for one that is too long, whole or not. */
  next(): string | undefined {
    const newline = this.#text.indexOf("\n", this.#start);
    if (newline < 0) {
      this.#text = "";
      this.#start = 0;
      checkLength(this.#unfinished.length);
      return undefined;
    }
    const line = this.#text.slice(this.#start, newline);
    this.#start = newline + 1;
    if (line.length * MOST_BYTES_A_CHARACTER >= MAX_LINE_BYTES) checkLength(Buffer.byteLength(line));
    // MPD reads a line as a C string. Cutting it likewise keeps NUL out of every path and name.
    const nul = line.indexOf("\0");
    let end = nul < 0 ? line.length : nul;
    while (end > 0 && line.charCodeAt(end - 1) <= 0x20) end--;
    return line.slice(0, end);
  }
}

function checkLength(bytes: number): void {
  if (bytes >= MAX_LINE_BYTES) throw new Error(`a line is longer than ${MAX_LINE_BYTES} bytes`);
}

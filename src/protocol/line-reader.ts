import { textOfBytes } from "../base/name-bytes.js";

const NEWLINE = 0x0a;
const MAX_LINE_BYTES = 8192;
const MOST_BYTES_A_CHARACTER = 3;
/** What a piece costs beside its text, in characters. */
const PIECE_LENGTH = 16;
const NO_BYTES = Buffer.alloc(0);

/** Holds what a client has sent until it is taken as lines. */
export class LineReader {
  /** Pieces of whole lines. One long string would be copied again for every piece that is added. */
  readonly #pieces: string[] = [];
  #start = 0;
  #textLength = 0;
  /** The beginning of a line, which may end within a character. */
  #unfinished = NO_BYTES;

  get waitingLength(): number {
    return this.#textLength + this.#pieces.length * PIECE_LENGTH + this.#unfinished.length;
  }

  /** Copies what it needs of the first `length` bytes. */
  push(bytes: Buffer, length: number): void {
    if (this.#unfinished.length === 0 && bytes[length - 1] === NEWLINE) return this.#addLines(bytes, length);
    // Nothing after a line that is too long will be read.
    if (this.#unfinished.length >= MAX_LINE_BYTES) return;
    const joined = Buffer.concat([this.#unfinished, bytes.subarray(0, length)]);
    const end = joined.lastIndexOf(NEWLINE) + 1;
    if (end > 0) this.#addLines(joined, end);
    this.#unfinished = end < joined.length ? joined.subarray(end) : NO_BYTES;
  }

  /** The next whole line, without trailing white space. Throws for one that is too long, whole or not. */
  next(): string | undefined {
    const piece = this.#pieces[0];
    if (piece === undefined) {
      checkLength(this.#unfinished.length);
      return undefined;
    }
    const line = piece.slice(this.#start, piece.indexOf("\n", this.#start));
    this.#textLength -= line.length + 1;
    this.#start += line.length + 1;
    if (this.#start === piece.length) {
      this.#pieces.shift();
      this.#start = 0;
    }
    if (line.length * MOST_BYTES_A_CHARACTER >= MAX_LINE_BYTES) checkLength(Buffer.byteLength(line));
    // MPD reads a line as a C string. Cutting it likewise keeps NUL out of every path and name.
    const nul = line.indexOf("\0");
    let end = nul < 0 ? line.length : nul;
    while (end > 0 && line.charCodeAt(end - 1) <= 0x20) end--;
    return line.slice(0, end);
  }

  #addLines(bytes: Buffer, end: number): void {
    const piece = textOfBytes(bytes, end);
    this.#pieces.push(piece);
    this.#textLength += piece.length;
  }
}

function checkLength(bytes: number): void {
  if (bytes >= MAX_LINE_BYTES) throw new Error(`a line is longer than ${MAX_LINE_BYTES} bytes`);
}

const BLOCK_LENGTH = 16 * 1024;

/** The lines of a command list. They are packed as UTF-8, since as strings short ones would take ten times their size. */
export class CommandList {
  readonly #blocks: Buffer[] = [];
  #tail = "";
  #bytes = 0;
  /** A sum of `editKinds`. */
  editKinds = 0;

  /** `separator` is what follows each command that succeeds. */
  constructor(readonly separator: string) {}

  get bytes(): number {
    return this.#bytes;
  }

  /** Tells whether the line has filled a block. */
  add(line: string): boolean {
    this.#tail += `${line}\n`;
    this.#bytes += Buffer.byteLength(line) + 1;
    if (this.#tail.length < BLOCK_LENGTH) return false;
    this.#blocks.push(Buffer.from(this.#tail));
    this.#tail = "";
    return true;
  }

  *lines(): Generator<string> {
    for (const block of [...this.#blocks, this.#tail]) {
      const text = block.toString();
      let start = 0;
      while (start < text.length) {
        const end = text.indexOf("\n", start);
        yield text.slice(start, end);
        start = end + 1;
      }
    }
  }
}

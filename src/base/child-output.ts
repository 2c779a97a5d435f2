import { type Child, startProgram } from "./child.js";

const MOST_ERROR_LENGTH = 500;

/** A program whose output is read at the reader's pace. Its failure shows as the last line of its errors. */
export class ChildOutput {
  readonly child: Child;
  readonly #pieces: AsyncIterator<Buffer, undefined>;
  readonly #fault: Promise<string | undefined>;
  #rest: Buffer = Buffer.alloc(0);

  /** Descriptors 0 and 3 are pipes too. */
  constructor(path: string, args: readonly (string | number)[]) {
    const child = startProgram(path, args.map(String), { stdio: ["pipe", "pipe", "pipe", "pipe"] });
    this.child = child;
    let errors = "";
    child.stderr.on("data", (text) => {
      errors = (errors + String(text)).slice(-MOST_ERROR_LENGTH);
    });
    for (const pipe of child.stdio) pipe?.on("error", () => {});
    this.#pieces = child.stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    this.#fault = new Promise((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (status, signal) => {
        const lastLine = errors.trim().split("\n").at(-1);
        resolve(status === 0 ? undefined : lastLine || `the reader ended with ${signal ?? status}`);
      });
    });
  }

  /** At least one byte and at most `mostBytes`, or none at a good end. */
  async take(mostBytes = Infinity): Promise<Buffer> {
    if (this.#rest.length === 0) {
      const { value } = await this.#pieces.next();
      const fault = value ? undefined : await this.#fault;
      if (fault !== undefined) throw new Error(fault);
      this.#rest = value ?? this.#rest;
    }
    const taken = this.#rest.subarray(0, mostBytes);
    this.#rest = this.#rest.subarray(taken.length);
    return taken;
  }

  /** All that it prints until a good end. */
  async takeAll(): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (;;) {
      const piece = await this.take();
      if (piece.length === 0) return Buffer.concat(pieces);
      pieces.push(piece);
    }
  }

  putBack(bytes: Buffer): void {
    this.#rest = Buffer.concat([bytes, this.#rest]);
  }

  close(): void {
    this.child.kill("SIGKILL");
    for (const pipe of this.child.stdio) pipe?.destroy();
  }
}

import { closeSync, constants, fstatSync, openSync } from "node:fs";
import { rm, stat } from "node:fs/promises";
import { Socket } from "node:net";
import { codeOf, messageOf } from "../../base/errors.js";
import { makeFifo } from "../../native/plumbing.js";
import type { SinkTarget } from "../paced-sink.js";
import { RawWriter } from "./raw-samples.js";
import type { StreamService } from "./stream-service.js";

/** Raw samples into a named pipe. Without a reader they are dropped, so one that comes late starts with fresh sound. */
export class Fifo implements StreamService {
  #writer: Socket | undefined;
  /** Never written to. While it is open, a reader that comes is not told at once that the stream has ended. */
  #keeper: number | undefined;
  #isOurs = false;

  constructor(private readonly path: string) {}

  async start(): Promise<void> {
    const existing = await stat(this.path).catch(() => undefined);
    if (existing && !existing.isFIFO()) throw new Error(`${this.path} exists and is not a FIFO`);
    try {
      if (!existing) makeFifo(this.path);
    } catch (error) {
      throw new Error(`cannot create the FIFO ${this.path}: ${messageOf(error)}`, { cause: error });
    }
    this.#isOurs ||= !existing;
    this.#keepOpen();
    this.#connect();
  }

  async stop(): Promise<void> {
    this.#writer?.destroy();
    if (this.#keeper !== undefined) closeSync(this.#keeper);
    this.#keeper = undefined;
    if (this.#isOurs) await rm(this.path, { force: true });
    this.#isOurs = false;
  }

  newTarget(): SinkTarget {
    const raw = new RawWriter();
    return {
      description: "raw samples into a FIFO",
      get losses() {
        return raw.losses;
      },
      inputFor: (format) => ({ format }),
      open: () => this.start(),
      deliver: (frames, format) => raw.write(this.#connect(), frames, format),
      // The FIFO stays open between runs of play, or its reader would take the stop for the end.
      close: () => Promise.resolve(),
    };
  }

  /** A FIFO opens for writing only while it has a reader, so for a moment we are one. The path may be a new FIFO by now. */
  #keepOpen(): void {
    const former = this.#keeper;
    let reader: number;
    try {
      reader = openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch {
      return; // Another user's FIFO may be ours only to write to.
    }
    try {
      this.#keeper = openSync(this.path, constants.O_WRONLY | constants.O_NONBLOCK);
      if (former !== undefined) closeSync(former);
    } finally {
      closeSync(reader);
    }
  }

  /** Undefined while nobody reads. */
  #connect(): Socket | undefined {
    if (this.#writer?.writable) return this.#writer;
    let fd: number;
    try {
      fd = openSync(this.path, constants.O_WRONLY | constants.O_NONBLOCK);
    } catch (error) {
      if (codeOf(error) === "ENXIO") return undefined;
      throw error;
    }
    if (!fstatSync(fd).isFIFO()) {
      closeSync(fd);
      throw new Error(`${this.path} is no longer a FIFO`);
    }
    // The only error is that the reader has left.
    this.#writer = new Socket({ fd, readable: false, writable: true }).on("error", () => {});
    return this.#writer;
  }
}

import { NO_BYTES } from "../base/bytes.js";

declare const handleBrand: unique symbol;
export type DecoderHandle = { readonly [handleBrand]: true };

export interface ThreadInput {
  /** -1 if unknown. */
  readonly size: number;
  readonly seekable: boolean;
  /** Asks for the bytes at `position`, or ends the job with a count or the cause of its failure. */
  readonly report: (position: number, outcome?: number | string) => void;
}

export type Job = (handle: DecoderHandle, view: Uint8Array, argument: number, into: Uint8Array) => void;

/** What decoder-thread.h gives every addon that decodes. */
export interface DecoderAddon<Options> {
  readonly create: (input: ThreadInput, options: Options) => DecoderHandle;
  readonly lend: (handle: DecoderHandle, view: Uint8Array, failed: boolean) => void;
  readonly close: (handle: DecoderHandle) => void;
  /** Fills `into` with whole frames, and counts them. */
  readonly read: Job;
  /** The argument is the frame. */
  readonly seek: Job;
}

/** The bytes that a decoder's thread borrows. */
export interface Lender {
  readonly size: number | undefined;
  readonly seekable: boolean;
  /** The bytes from `position` on that need no waiting; perhaps none. */
  atHand(position: number): Uint8Array;
  view(position: number): Promise<Uint8Array>;
}

const COPIED_BYTES = 32 * 1024;

interface RunningJob {
  readonly job: Job;
  readonly resolve: (count: number) => void;
  readonly reject: (error: unknown) => void;
  /** The thread holds bare pointers to these two, so they must outlive the job. */
  readonly into: Uint8Array;
  view: Uint8Array;
}

/** Runs an addon's jobs one at a time, and feeds them. */
export class DecoderThread<Options> {
  /** How far the library has read. */
  position = 0;
  private readonly nativeHandle: DecoderHandle;
  private running: RunningJob | undefined;
  private sourceError: unknown;
  private closed = false;

  constructor(
    private readonly addon: DecoderAddon<Options>,
    options: Options,
    private readonly lender: Lender,
  ) {
    const report: ThreadInput["report"] = (position, outcome) => {
      this.position = position;
      if (outcome === undefined) void this.lend(position);
      else this.finish(outcome);
    };
    this.nativeHandle = addon.create({ size: lender.size ?? -1, seekable: lender.seekable, report }, options);
  }

  /** For calls between jobs. */
  get handle(): DecoderHandle {
    if (this.closed) throw new Error("the decoder is closed");
    if (this.running) throw new Error("the decoder is busy");
    return this.nativeHandle;
  }

  run(job: Job, argument = 0, into = NO_BYTES): Promise<number> {
    return new Promise((resolve, reject) => {
      const { handle } = this;
      this.running = { resolve, reject, into, view: NO_BYTES, job };
      this.running.view = this.lendable(job, this.lender.atHand(this.position));
      job(handle, this.running.view, argument, into);
    });
  }

  close(): void {
    if (!this.closed) this.addon.close(this.nativeHandle);
    this.closed = true;
  }

  /** While a decoder opens, its caller has only the source to close, which may unmap a view: so it gets copies. */
  private lendable(job: Job, view: Uint8Array): Uint8Array {
    return job === this.addon.read || job === this.addon.seek ? view : new Uint8Array(view.subarray(0, COPIED_BYTES));
  }

  private async lend(position: number): Promise<void> {
    if (this.closed) return;
    let view: Uint8Array | undefined;
    try {
      view = await this.lender.view(position);
    } catch (error) {
      this.sourceError = error;
    }
    if (this.closed || !this.running) return;
    this.running.view = this.lendable(this.running.job, view ?? NO_BYTES);
    this.addon.lend(this.nativeHandle, this.running.view, !view);
  }

  private finish(outcome: number | string): void {
    const { running } = this;
    this.running = undefined;
    if (this.closed) running?.reject(new Error("the decoder is closed"));
    else if (typeof outcome === "number") running?.resolve(outcome);
    else {
      running?.reject(this.sourceError ?? new Error(outcome));
      this.sourceError = undefined;
    }
  }
}

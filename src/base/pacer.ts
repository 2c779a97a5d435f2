import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_MS = 4;

/** Cuts long work on the main thread into slices: `if (pacer.due) await pacer.rest()`. */
export class Pacer {
  #sliceEndsMs = Date.now() + SLICE_MS;

  get due(): boolean {
    // The clock may be set back, as it is on a board that has just found a time server.
    const leftMs = this.#sliceEndsMs - Date.now();
    return leftMs <= 0 || leftMs > SLICE_MS;
  }

  async rest(): Promise<void> {
    await nextTurn();
    this.#sliceEndsMs = Date.now() + SLICE_MS;
  }
}

/** Turns frames into a stream. What it gives is the caller's to keep, and a listener can join at the start of it. */
export interface Encoder {
  /** What must come first. */
  readonly header: Uint8Array;
  encode(frames: Uint8Array): Uint8Array;
  /** Gives the rest, and ends the encoder. */
  finish(): Uint8Array;
  /** After `finish`: the header again, at the same size, with the stream's length in it. */
  finalHeader?(): Uint8Array;
}

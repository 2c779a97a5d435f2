import type { AudioFormat, Conversion } from "../audio/format.js";

/** Turns a source into samples. One call runs at a time. The source stays its opener's to close. */
export interface Decoder {
  readonly name: string;
  readonly format: AudioFormat;
  /** Unknown for a live stream. */
  readonly totalFrames: number | undefined;
  readonly bitrateKbps: number;
  /** From a FLAC file: its depth before widening, and the MD5 of its samples (in hex) if the encoder wrote one. */
  readonly original?: { readonly bits: number; readonly md5: string | undefined };
  /** Why what it has given so far is not all that was encoded. */
  losses?(): Conversion[];
  /** The file's tags about loudness, by lower-case name: replaygain_*, r128_*, mixramp_*. */
  loudnessTags(): Promise<ReadonlyMap<string, string>>;
  /**
   * Writes whole frames to `into` (which starts on a multiple of 4 bytes) and gives their count: at least one, or
   * none at the end. A truncated or corrupt file gives the frames before the fault, then rejects.
   */
  read(into: Uint8Array): Promise<number>;
  /** The next `read` begins with exactly this frame; past the end it gives none. */
  seek(frame: number): Promise<void>;
  /** New tags, by MPD's names, if a chained stream has brought any since the last call. */
  takeTags?(): readonly (readonly [name: string, value: string])[] | undefined;
  /**
   * Safe while a call is pending, which then rejects; `into` is not written again. Call it before closing the
   * source, whose memory a thread may be reading.
   */
  close(): void;
}

export const cannotSeek = (): Error => new Error("Not seekable");

export const truncatedAt = (frame: number, { rate }: AudioFormat): Error =>
  new Error(`the file is truncated at ${(frame / rate).toFixed(1)} s`);

export const DAMAGE: Conversion = { change: "play a moment of silence", reason: "the file is damaged" };

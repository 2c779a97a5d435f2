// An MPEG frame does not say when it plays. Its time is known only by counting the frames before it.
import { monotonicMs } from "../base/timeout.js";
import type { ByteReader } from "./byte-reader.js";
import { findMpegFrames, mpegFrameAt, type MpegSummary } from "./containers/mpeg.js";

const FRAMES_AN_ANCHOR = 128;
/** Counting is given this long, after which its speed decides. */
const TRIAL_MS = 120;
const SHORT_WAIT_MS = 250;
/** From a disk or a wired network, even hours of sound are counted within seconds. */
const FAST_BYTES_PER_MS = 15_000;

/** An MPEG frame by its number, and the byte at which it begins. */
export interface Anchor {
  readonly frame: number;
  readonly position: number;
}

/** Finds MPEG frames by number. It remembers the places that it and the decoder have passed. */
export class MpegIndex {
  readonly #anchors: Anchor[];

  constructor(
    private readonly reader: ByteReader,
    private readonly summary: MpegSummary,
  ) {
    this.#anchors = [{ frame: 0, position: summary.start }];
  }

  note(anchor: Anchor): void {
    const index = this.#indexBefore(anchor.frame);
    if (anchor.frame - (this.#anchors[index]?.frame ?? 0) >= FRAMES_AN_ANCHOR)
      this.#anchors.splice(index + 1, 0, anchor);
  }

  /** Exact, unless the link is too slow to count that far. Undefined past the end. */
  async positionOf(frame: number): Promise<number | undefined> {
    const from = this.#anchors[this.#indexBefore(frame)] ?? { frame: 0, position: this.summary.start };
    if (frame === from.frame) return from.position;
    const { start, isConstant, frameBytes } = this.summary;
    const counted = isConstant ? "too far" : await this.#count(from, frame);
    if (counted !== "too far") return counted;
    const guess = isConstant ? start + frame * frameBytes - 2 : this.#estimate(from, frame);
    const position = (await findMpegFrames(this.reader, Math.max(start, Math.floor(guess))))?.position;
    if (position !== undefined) this.note({ frame, position });
    return position;
  }

  #indexBefore(frame: number): number {
    let [low, high] = [0, this.#anchors.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#anchors[middle]?.frame ?? Infinity) <= frame) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  async #count(from: Anchor, wanted: number): Promise<number | "too far" | undefined> {
    const startedMs = monotonicMs();
    const sizes = new Map<number, number>();
    let { frame, position } = from;
    while (frame < wanted) {
      const spentMs = monotonicMs() - startedMs;
      const speed = (position - from.position) / spentMs;
      const leftMs = ((wanted - frame) * this.summary.frameBytes) / speed;
      if (spentMs > TRIAL_MS && speed < FAST_BYTES_PER_MS && leftMs > SHORT_WAIT_MS) return "too far";
      const view = await this.reader.view(position, 4);
      const bytes = Buffer.from(view.buffer, view.byteOffset, view.length);
      let at = 0;
      for (let size; frame < wanted && at + 4 <= bytes.length; at += size, frame++) {
        const header = bytes.readUInt32BE(at);
        size = sizes.get(header) ?? mpegFrameAt(bytes, at, this.summary.freeBytes)?.bytes;
        if (!size) break;
        sizes.set(header, size);
        if (frame % FRAMES_AN_ANCHOR === 0) this.note({ frame, position: position + at });
      }
      const next = at > 0 ? position + at : (await findMpegFrames(this.reader, position))?.position;
      if (next === undefined || next === position) return undefined;
      position = next;
    }
    return position;
  }

  /**
   * An even bit rate is the best guess. The table of contents has only 256 steps, of minutes each in a long book, so it
   * only corrects a guess that it shows to be wrong.
   */
  #estimate(from: Anchor, frame: number): number {
    const { start, contents, frameBytes, frames = 0 } = this.summary;
    const even = from.position + (frame - from.frame) * frameBytes;
    const percent = Math.min(99.999, (100 * frame) / frames);
    const [below, above = 256] = contents?.subarray(Math.floor(percent)) ?? [];
    if (below === undefined) return even;
    const step = (frames * frameBytes) / 256;
    const listed = start + (below + 0.5 + (above - below) * (percent % 1)) * step;
    return Math.abs(even - listed) <= 2 * step ? even : listed;
  }
}

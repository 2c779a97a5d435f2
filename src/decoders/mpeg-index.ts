// An MPEG frame does not say when it plays. Its time is known only by counting the frames before it.
import { monotonicMs } from "../base/timeout.js";
import type { ByteReader } from "./byte-reader.js";
import { findMpegFrames, mpegFrameAt, type MpegSummary } from "./containers/mpeg.js";

const FRAMES_AN_ANCHOR = 128;
const MOST_KINDS_OF_FRAME = 512;
/** Counting is given this long, or a tenth of the longest wait, after which its speed decides. */
const TRIAL_MS = 120;
/** A guess is the further off the longer the song is, so a longer wait is worth it: a thousandth of its length. */
const WAIT_MS_PER_SECOND = 1;
const SHORT_WAIT_MS = 250;
const LONGEST_WAIT_MS = 15_000;
/** Encoders disagree by one on how many frames a file has, so counting from the end is only for where it saves much. */
const LEAST_BYTES_SAVED = 16 * 1024 * 1024;
/** Counting back begins this share further back than an even bit rate suggests, so that one pass is enough as a rule. */
const MARGIN = 0.02;
/** From a disk or a wired network, even hours of sound are counted within seconds. */
const FAST_BYTES_PER_MS = 15_000;

/** An MPEG frame by its number, and the byte at which it begins. */
export interface Anchor {
  readonly frame: number;
  readonly position: number;
}

/** Decides, as one search goes on, whether counting is worth the wait. */
class Patience {
  readonly #startedMs = monotonicMs();
  /** Of the frames so far, by their header. */
  readonly frameSizes = new Map<number, number>();
  bytesCounted = 0;

  constructor(private readonly summary: MpegSummary) {}

  allows(bytesLeft: number): boolean {
    const sizes = [...this.frameSizes.values()];
    // A file without a header may have a constant bit rate, and then a guess is as good as a count.
    const { frames, seconds = 0 } = this.summary;
    const isUneven = frames !== undefined || Math.max(...sizes) - Math.min(...sizes) > 4;
    const worthMs = isUneven ? Math.min(seconds * WAIT_MS_PER_SECOND, LONGEST_WAIT_MS) : 0;
    const spentMs = monotonicMs() - this.#startedMs;
    if (spentMs <= Math.max(TRIAL_MS, worthMs / 10) || this.bytesCounted === 0) return true;
    const speed = this.bytesCounted / spentMs;
    return speed >= FAST_BYTES_PER_MS || bytesLeft / speed <= Math.max(SHORT_WAIT_MS, worthMs);
  }
}

/** Finds MPEG frames by number. It remembers the places that it and the decoder have passed. */
export class MpegIndex {
  readonly #anchors: Anchor[];

  constructor(
    private readonly reader: ByteReader,
    private readonly summary: MpegSummary,
  ) {
    this.#anchors = [{ frame: 0, position: summary.start }];
    const { frames, end } = summary;
    if (frames !== undefined && end !== undefined) this.#anchors.push({ frame: frames, position: end });
  }

  note(anchor: Anchor): void {
    const index = this.#indexBefore(anchor.frame);
    const isInOrder =
      anchor.position > (this.#anchors[index]?.position ?? 0) &&
      anchor.position < (this.#anchors[index + 1]?.position ?? Infinity);
    if (isInOrder && anchor.frame - (this.#anchors[index]?.frame ?? 0) >= FRAMES_AN_ANCHOR)
      this.#anchors.splice(index + 1, 0, anchor);
  }

  /** Exact, unless the link is too slow to count that far. Undefined past the end. */
  async positionOf(frame: number): Promise<number | undefined> {
    const { start, isConstant, frameBytes } = this.summary;
    const known = this.#anchorBefore(frame);
    if (frame === known.frame) return known.position;
    const counted = isConstant ? "too far" : await this.#count(frame, new Patience(this.summary));
    if (counted !== "too far") return counted;
    const guess = isConstant ? start + frame * frameBytes - 2 : this.#estimate(frame);
    const position = (await findMpegFrames(this.reader, Math.max(start, Math.floor(guess))))?.position;
    if (position !== undefined) this.note({ frame, position });
    return position;
  }

  #anchorBefore(frame: number): Anchor {
    return this.#anchors[this.#indexBefore(frame)] ?? { frame: 0, position: this.summary.start };
  }

  #anchorAfter(frame: number): Anchor | undefined {
    return this.#anchors[this.#indexBefore(frame) + 1];
  }

  #indexBefore(frame: number): number {
    let low = 0;
    let high = this.#anchors.length - 1;
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#anchors[middle]?.frame ?? Infinity) <= frame) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Counts from the nearer of the known places on either side. */
  async #count(wanted: number, patience: Patience): Promise<number | "too far" | undefined> {
    for (let after = this.#anchorAfter(wanted); after; after = this.#anchorAfter(wanted)) {
      const framesSaved = wanted - this.#anchorBefore(wanted).frame - (after.frame - wanted);
      if (framesSaved * this.summary.frameBytes < LEAST_BYTES_SAVED) break;
      const outcome = await this.#countBack(after, wanted, patience);
      if (outcome === "too far") return outcome;
      if (this.#anchorAfter(wanted) === after) break;
    }
    const reached = await this.#walk(this.#anchorBefore(wanted), { frame: wanted }, patience, (it) => this.note(it));
    if (reached === "too far") return reached;
    return reached.frame === wanted ? reached.position : undefined;
  }

  /** Frames can only be walked forwards. So it starts near `wanted`, and numbers them once it has come to `after`. */
  async #countBack(after: Anchor, wanted: number, patience: Patience): Promise<"too far" | undefined> {
    const distance = ((after.frame - wanted) * (1 + MARGIN) + 2 * FRAMES_AN_ANCHOR) * this.summary.frameBytes;
    const before = this.#anchorBefore(wanted);
    const found = await findMpegFrames(this.reader, Math.max(before.position, Math.floor(after.position - distance)));
    if (!found) return undefined;
    const passed: Anchor[] = [];
    const from = { frame: 0, position: found.position };
    const reached = await this.#walk(from, { position: after.position }, patience, (it) => passed.push(it));
    if (reached === "too far") return reached;
    for (const { frame, position } of passed) this.note({ frame: after.frame - reached.frame + frame, position });
    return undefined;
  }

  /** Goes from frame to frame, up to a number or a byte. Gives where it has stopped, which is earlier if the frames end. */
  async #walk(
    from: Anchor,
    { frame: lastFrame = Infinity, position: lastPosition = Infinity }: Partial<Anchor>,
    patience: Patience,
    onAnchor: (anchor: Anchor) => void,
  ): Promise<Anchor | "too far"> {
    const { frameSizes } = patience;
    let { frame, position } = from;
    while (frame < lastFrame && position < lastPosition) {
      const bytesLeft = Math.min((lastFrame - frame) * this.summary.frameBytes, lastPosition - position);
      if (!patience.allows(bytesLeft)) return "too far";
      const view = await this.reader.view(position, 4);
      const bytes = Buffer.from(view.buffer, view.byteOffset, view.length);
      let at = 0;
      while (frame < lastFrame && position + at < lastPosition && at + 4 <= bytes.length) {
        const header = bytes.readUInt32BE(at);
        const size = frameSizes.get(header) ?? mpegFrameAt(bytes, at, this.summary.freeBytes)?.bytes;
        if (!size) break;
        if (frameSizes.size < MOST_KINDS_OF_FRAME) frameSizes.set(header, size);
        if (frame % FRAMES_AN_ANCHOR === 0) onAnchor({ frame, position: position + at });
        at += size;
        frame++;
      }
      const next = at > 0 ? position + at : (await findMpegFrames(this.reader, position))?.position;
      if (next === undefined || next === position) break;
      patience.bytesCounted += next - position;
      position = next;
    }
    return { frame, position };
  }

  /**
   * An even bit rate between the known places is the best guess. The table of contents has only 256 steps, of minutes
   * each in a long book, so it only corrects a guess that it shows to be wrong.
   */
  #estimate(frame: number): number {
    const { start, contents, frameBytes, frames = 0 } = this.summary;
    const from = this.#anchorBefore(frame);
    const to = this.#anchorAfter(frame);
    const meanBytes = to ? (to.position - from.position) / (to.frame - from.frame) : frameBytes;
    const even = from.position + (frame - from.frame) * meanBytes;
    const percent = Math.min(99.999, (100 * frame) / frames);
    const [below, above = 256] = contents?.subarray(Math.floor(percent)) ?? [];
    if (below === undefined) return even;
    const step = (frames * frameBytes) / 256;
    const listed = start + (below + 0.5 + (above - below) * (percent % 1)) * step;
    return Math.abs(even - listed) <= 2 * step ? even : listed;
  }
}

// A DTS CD holds a compressed stream in place of samples, and a rip of it looks like any 16-bit stereo song. Played as
// samples, it is noise at full scale. So the start of each such song is looked at before any of it is played.
import { type Conversion, STARTING_SECONDS } from "../audio/format.js";
import { NO_BYTES } from "../base/bytes.js";
import type { Lender } from "../native/decoder-thread.js";
import type { Decoder } from "./decoder.js";
import type { SongFile } from "./identify.js";
import { ffmpegTakes } from "./plugins.js";

const FRAME_BYTES = 4;
/** Holds several of the stream's frames, of at most 6144 bytes. */
const WINDOW_BYTES = 32 * 1024;
const MOST_SILENCE_SECONDS = 30;
const SILENCE = Buffer.alloc(1024);

/** The sync words and the fixed bits after them: of DTS (ETSI TS 102 114) in 16 and 14 bits a word, and of IEC 61937. */
const marks = [
  { words: [0x7ffe, 0x8001, 0xfc00], lastMask: 0xfc00, demuxer: "dts" },
  { words: [0x1fff, 0xe800, 0x07f0], lastMask: 0xfff0, demuxer: "dts" },
  { words: [0xf872, 0x4e1f, 0x0000], lastMask: 0x00e0, demuxer: "spdif" },
] as const;

const patterns = marks.flatMap(({ words, lastMask, demuxer }) =>
  [false, true].map((isSwapped) => {
    const sync = Buffer.from(Uint16Array.of(words[0], words[1]).buffer);
    return { sync: isSwapped ? sync.swap16() : sync, isSwapped, lastWord: words[2], lastMask, demuxer };
  }),
);

/** Three marks at equal distances do not happen in music. Either byte order counts. */
function demuxerFor(bytes: Buffer): string | undefined {
  for (const { sync, isSwapped, lastWord, lastMask, demuxer } of patterns) {
    const found: number[] = [];
    for (let at = bytes.indexOf(sync); at >= 0 && at + 6 <= bytes.length; at = bytes.indexOf(sync, at + 1)) {
      const next = isSwapped ? bytes.readUInt16BE(at + 4) : bytes.readUInt16LE(at + 4);
      if ((next & lastMask) === lastWord) found.push(at);
    }
    const [first = 0, second = 0, third] = found;
    if (third === 2 * second - first) return demuxer;
  }
  return undefined;
}

function leadingZeros(bytes: Buffer): number {
  let count = 0;
  while (bytes.subarray(count, count + SILENCE.length).equals(SILENCE)) count += SILENCE.length;
  while (bytes[count] === 0) count++;
  return count;
}

/** Has read a decoder's first sound, and gives it again. */
class PeekedDecoder implements Decoder {
  readonly name;
  readonly format;
  readonly totalFrames;
  readonly original;
  /** What is still to be given of what was read: silence, then sound, then perhaps a fault. */
  silentBytes = 0;
  sound: Buffer = Buffer.alloc(0);
  #fault: Error | undefined;
  /** Set while there has been only silence, so that what the song holds is still to be seen. */
  #awaitsSound = false;

  constructor(private readonly inner: Decoder) {
    this.name = inner.name;
    this.format = inner.format;
    this.totalFrames = inner.totalFrames;
    this.original = inner.original;
  }

  get bitrateKbps(): number {
    return this.inner.bitrateKbps;
  }

  /** Reads until it has `wantedBytes` of sound, or has had nothing but `mostSilentBytes` of silence. */
  async peek(wantedBytes: number, mostSilentBytes: number): Promise<void> {
    const window = Buffer.alloc(wantedBytes);
    let filled = 0;
    this.#awaitsSound = false;
    try {
      while (filled < wantedBytes && !this.#awaitsSound) {
        const frames = await this.inner.read(window.subarray(filled));
        if (frames === 0) break;
        filled += frames * FRAME_BYTES;
        let silent = Math.min(filled, leadingZeros(window));
        silent -= silent % FRAME_BYTES;
        filled -= silent;
        if (silent > 0) window.copyWithin(0, silent).fill(0, filled);
        this.silentBytes += silent;
        this.#awaitsSound = filled === 0 && this.silentBytes >= mostSilentBytes;
      }
    } catch (error) {
      this.#fault = error as Error;
    }
    this.sound = window.subarray(0, filled);
  }

  /** The song is playing as stereo by now, so a surround stream can only be kept from the speakers. */
  async #peekAfterSilence(): Promise<void> {
    await this.peek(WINDOW_BYTES, 0);
    if (!demuxerFor(this.sound)) return;
    this.sound = Buffer.alloc(0);
    this.#awaitsSound = true;
    this.#fault = new Error("a surround stream begins after a long silence, and would play as noise");
  }

  async read(into: Uint8Array): Promise<number> {
    if (this.#awaitsSound && this.silentBytes === 0 && !this.#fault) await this.#peekAfterSilence();
    if (this.silentBytes + this.sound.length === 0) {
      if (this.#fault) throw this.#fault;
      return this.inner.read(into);
    }
    const room = into.length - (into.length % FRAME_BYTES);
    const silent = Math.min(room, this.silentBytes);
    into.fill(0, 0, silent);
    const copied = this.sound.copy(into, silent, 0, room - silent);
    this.silentBytes -= silent;
    this.sound = this.sound.subarray(copied);
    return (silent + copied) / FRAME_BYTES;
  }

  seek(frame: number): Promise<void> {
    this.silentBytes = 0;
    this.sound = Buffer.alloc(0);
    this.#fault = undefined;
    return this.inner.seek(frame);
  }

  loudnessTags(): Promise<ReadonlyMap<string, string>> {
    return this.inner.loudnessTags();
  }

  losses(): Conversion[] {
    return this.inner.losses?.() ?? [];
  }

  takeTags(): ReturnType<NonNullable<Decoder["takeTags"]>> {
    return this.inner.takeTags?.();
  }

  close(): void {
    this.inner.close();
  }
}

/** A decoder's samples from `firstFrame` on, as a file for FFmpeg to read. The decoder must stand at that frame. */
function bytesOf(carrier: Decoder, firstFrame: number, seekable: boolean): Lender {
  const buffer = new Uint8Array(WINDOW_BYTES);
  let start = 0;
  let end = 0;
  const holds = (position: number): boolean => position >= start && position < end;
  const atHand = (position: number): Uint8Array =>
    holds(position) ? buffer.subarray(position - start, end - start) : NO_BYTES;
  return {
    size: carrier.totalFrames && (carrier.totalFrames - firstFrame) * FRAME_BYTES,
    seekable,
    atHand,
    async view(position) {
      if (holds(position)) return atHand(position);
      const aligned = position - (position % FRAME_BYTES);
      if (aligned !== end) await carrier.seek(firstFrame + aligned / FRAME_BYTES);
      // The buffer holds nothing while it is being filled.
      start = aligned;
      end = aligned;
      const frames = await carrier.read(buffer);
      end = aligned + frames * FRAME_BYTES;
      return atHand(position);
    },
  };
}

/** Gives a decoder of the song's real sound, and takes `decoder` over. */
export async function unwrapBitstream(file: SongFile, decoder: Decoder): Promise<Decoder> {
  const { sample, channels, rate } = decoder.format;
  if (sample !== "16" || channels !== 2) return decoder;
  const carrier = new PeekedDecoder(decoder);
  // Of a file, it reads at once all that the DAC starts on. A live stream's sound and silence would have to be waited for.
  const startingBytes = file.reader.seekable ? Math.ceil(STARTING_SECONDS * rate) * FRAME_BYTES : 0;
  const mostSilentBytes = file.reader.size === undefined ? 0 : MOST_SILENCE_SECONDS * rate * FRAME_BYTES;
  await carrier.peek(Math.max(WINDOW_BYTES, startingBytes), mostSilentBytes);
  const demuxer = demuxerFor(carrier.sound.subarray(0, WINDOW_BYTES));
  if (!demuxer) return carrier;
  try {
    if (!ffmpegTakes(file.reader.source.name)) throw new Error("it holds a surround stream, and FFmpeg is disabled");
    const firstFrame = carrier.silentBytes / FRAME_BYTES;
    carrier.silentBytes = 0;
    const { openFileContainer } = await import("./ffmpeg/container.js");
    const thread = await openFileContainer(file, bytesOf(carrier, firstFrame, file.reader.seekable), demuxer);
    const { FfmpegDecoder } = await import("./ffmpeg/decoder.js");
    const seconds = carrier.totalFrames && (carrier.totalFrames - firstFrame) / rate;
    return await FfmpegDecoder.start(thread, { file, length: { seconds, endsSound: false }, carrier });
  } catch (error) {
    carrier.close();
    throw error;
  }
}

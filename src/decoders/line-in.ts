import { Socket } from "node:net";
import { type AudioFormat, frameBytes } from "../audio/format.js";
import { applyMask, parseFormatMask } from "../audio/format-mask.js";
import { layoutsFor } from "../audio/layouts.js";
import { Wakeup } from "../base/concurrency.js";
import { alsaCapture } from "../native/alsa-capture.js";
import { AlsaError } from "../native/alsa-errors.js";
import { cannotSeek, type Decoder } from "./decoder.js";
import { type LineInSettings, parseLineInUri } from "./line-in-settings.js";

/** What an ALSA device records, as an endless song. */
class LineIn implements Decoder {
  readonly name = "alsa";
  readonly totalFrames = undefined;
  readonly #socket: Socket;
  readonly #news = new Wakeup();
  readonly #closed = new AbortController();
  #hasEnded = false;

  constructor(
    private readonly device: string,
    readonly format: AudioFormat,
    fd: number,
  ) {
    this.#socket = new Socket({ fd });
    const noteEnd = (): void => {
      this.#hasEnded = true;
      this.#news.wake();
    };
    this.#socket.on("readable", () => this.#news.wake());
    this.#socket.on("end", noteEnd).on("error", noteEnd);
  }

  get bitrateKbps(): number {
    return Math.round((this.format.rate * frameBytes(this.format) * 8) / 1000);
  }

  async start(): Promise<void> {
    const errno = (await this.#receive(4, 4)).readInt32LE();
    if (errno < 0) throw new AlsaError(this.device, errno);
  }

  loudnessTags(): Promise<ReadonlyMap<string, string>> {
    return Promise.resolve(new Map());
  }

  async read(into: Uint8Array): Promise<number> {
    const bytes = await this.#receive(frameBytes(this.format), into.length);
    // ALSA leaves the fourth byte of a 24-bit sample undefined.
    for (let at = 0; this.format.sample === "24" && at < bytes.length; at += 4) {
      bytes.writeInt32LE(bytes.readIntLE(at, 3), at);
    }
    into.set(bytes);
    return bytes.length / frameBytes(this.format);
  }

  seek(): Promise<void> {
    return Promise.reject(cannotSeek());
  }

  close(): void {
    this.#closed.abort();
    this.#socket.destroy();
  }

  /** Waits for at least one unit, and gives as many whole ones as are there. */
  async #receive(unitBytes: number, mostBytes: number): Promise<Buffer> {
    for (;;) {
      const units = Math.floor(Math.min(this.#socket.readableLength, mostBytes) / unitBytes);
      const bytes = this.#socket.read(Math.max(1, units) * unitBytes) as Buffer | null;
      if (bytes && bytes.length >= unitBytes) return bytes;
      if (this.#hasEnded) throw new Error(`ALSA device "${this.device}" has stopped recording`);
      await this.#news.next(this.#closed.signal);
    }
  }
}

/** Opens `alsa://DEVICE?format=RATE:BITS:CHANNELS`, both parts of which are optional. */
export async function openLineIn(uri: string, settings: LineInSettings, signal: AbortSignal): Promise<Decoder> {
  const { named, query } = parseLineInUri(uri);
  // ALSA's `file` and `tee` devices take a path or a command as an argument, which is more than a client may name.
  if (named && !/^(?!file\b|tee\b)\w[\w-]*(:[\w,=-]*)?$/.test(named))
    throw new Error("that is not a capture device's name");
  const device = named || settings.device;
  const wanted = new URLSearchParams(query).get("format");
  const format = wanted === null ? settings.format : applyMask(settings.format, parseFormatMask(wanted));
  const [layout] = layoutsFor(format.sample);
  if (!layout) throw new Error(`ALSA has no format for ${format.sample}`);

  const fd = alsaCapture().record(device, settings.automatic, layout.code, format.rate, format.channels);
  const lineIn = new LineIn(device, format, fd);
  try {
    await lineIn.start();
    signal.throwIfAborted();
    return lineIn;
  } catch (error) {
    lineIn.close();
    throw error;
  }
}

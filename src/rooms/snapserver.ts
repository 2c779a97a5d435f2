import { constants, mkdtempSync, openSync, rmSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { AudioFormat } from "../audio/format.js";
import { ignoreTimeout, monotonicMs, within } from "../base/timeout.js";
import { Engine, freePort } from "../inputs/engine.js";
import { makeFifo } from "../native/plumbing.js";
import type { SinkTarget } from "../outputs/paced-sink.js";
import { IN_STEP } from "./snapclient.js";

/** One format for all songs, since a change would make every room drop the sound that it holds. */
const FORMAT: AudioFormat = { rate: 44_100, sample: "16", channels: 2 };
const BYTES_A_MS = 176.4;
/** Rooms play this long after the server has read the sound. It is what they have to bridge a bad link. */
const BUFFER_MS = 1000;
/** The server reads by the clock, and takes an empty pipe for a break. So this much is kept in the pipe. */
const LEAD_MS = 300;
const LEAST_LEAD_MS = 80;
/** Silence follows the sound for this long, since a room plays only whole periods. */
const TAIL_MS = 1500;
const MOST_BACKLOG_BYTES = 2000 * BYTES_A_MS;
const START_MS = 1500;

/** The leading room's `snapserver`, and the pipe that feeds it. */
export class Snapserver {
  readonly #folder = mkdtempSync(join(tmpdir(), "moonlet-group-"));
  readonly #pipe: Socket;
  readonly #engine: Engine;
  /** When the server will have read all that is written, and all of it that is not silence. */
  #writtenUntilMs = 0;
  #soundUntilMs = -Infinity;
  #padder: NodeJS.Timeout | undefined;

  private constructor(
    readonly port: number,
    onListening: () => void,
  ) {
    const fifo = join(this.#folder, "sound");
    makeFifo(fifo);
    // Open for reading too, it stays open while the server restarts.
    const fd = openSync(fifo, constants.O_RDWR | constants.O_NONBLOCK);
    this.#pipe = new Socket({ fd, readable: false }).on("error", () => {});
    const options = {
      config: "/dev/null",
      "server.datadir": this.#folder,
      "logging.sink": "stderr",
      // Its own control ports would let anyone past the rooms' permissions.
      "http.enabled": false,
      "tcp.enabled": false,
      // Other rooms come in through the gate.
      "stream.bind_to_address": "127.0.0.1",
      "stream.port": port,
      "stream.buffer": BUFFER_MS,
      "stream.source": `pipe://${fifo}?name=moonlet&mode=read&sampleformat=44100:16:2&codec=flac`,
    };
    this.#engine = new Engine(
      "snapserver",
      Object.entries(options).map(([name, value]) => `--${name}=${value}`),
      { onLine: (line) => /stream acceptor/i.test(line) && onListening() },
    );
  }

  static async start(): Promise<Snapserver> {
    let onListening: () => void = () => {};
    const listening = new Promise<void>((resolve) => {
      onListening = resolve;
    });
    const server = new Snapserver(await freePort(), onListening);
    await within(START_MS, listening).catch(ignoreTimeout);
    return server;
  }

  newTarget(): SinkTarget {
    return {
      description: "Snapcast",
      losses: [IN_STEP],
      inputFor: () => ({ format: FORMAT, reason: "a group of rooms plays CD audio" }),
      open: () => Promise.resolve(),
      deliver: (frames) => this.#deliver(frames),
      close: () => Promise.resolve(),
    };
  }

  /** Ends once the rooms have played what has been delivered. */
  async playOut(): Promise<void> {
    await sleep(Math.max(0, this.#soundUntilMs + BUFFER_MS + LEAD_MS - monotonicMs()));
  }

  async stop(): Promise<void> {
    clearInterval(this.#padder);
    await this.#engine.stop();
    this.#pipe.destroy();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  #deliver(frames: Uint8Array): void {
    if (!this.#padder) {
      this.#pad();
      this.#padder = setInterval(() => setImmediate(() => this.#pad()), LEAST_LEAD_MS / 2);
    }
    this.#write(Buffer.from(frames));
    this.#soundUntilMs = this.#writtenUntilMs;
  }

  #pad(): void {
    const nowMs = monotonicMs();
    const leadMs = Math.max(0, this.#writtenUntilMs - nowMs);
    if (this.#padder && nowMs > this.#soundUntilMs + TAIL_MS) this.#padder = void clearInterval(this.#padder);
    else if (leadMs < LEAST_LEAD_MS) this.#write(Buffer.alloc(4 * Math.round(((LEAD_MS - leadMs) * BYTES_A_MS) / 4)));
  }

  #write(bytes: Buffer): void {
    if (this.#pipe.writable && this.#pipe.writableLength < MOST_BACKLOG_BYTES) this.#pipe.write(bytes);
    this.#writtenUntilMs = Math.max(this.#writtenUntilMs, monotonicMs()) + bytes.length / BYTES_A_MS;
  }
}

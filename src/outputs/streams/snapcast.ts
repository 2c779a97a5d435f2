import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type AudioFormat, frameBytes, sameFormat, secondsOf } from "../../audio/format.js";
import { Discovery } from "../../discovery/discovery.js";
import { asIntegers } from "../encoders/formats.js";
import type { SinkTarget } from "../paced-sink.js";
import { sendOrDisconnect } from "./listening.js";
import type { SnapcastSettings } from "./settings.js";
import {
  codecHeader,
  firstRequest,
  messageTypes,
  nowUs,
  settingsReply,
  type SnapcastRequest,
  timeReply,
  wireChunk,
} from "./snapcast-messages.js";
import { StreamServers } from "./stream-servers.js";
import type { StreamService } from "./stream-service.js";

/** Every room plays a chunk this long after its time stamp. */
const BUFFER_MS = 1000;
/** Clients ask the time every second. */
const SILENT_CLIENT_MS = 60_000;
/** Deliveries come early or late by less than this; more is a break in the sound. */
const BREAK_US = 500_000;
const JITTER_US = 100_000;
/** Enough to follow a DAC's clock, and little enough for clients to follow without a jump. */
const SLEW = 0.0003;

/** A Snapcast server with one stream, uncompressed. */
export class Snapcast implements StreamService {
  readonly #server: StreamServers;
  readonly #discovery: Discovery;
  readonly #rooms = new Set<Socket>();
  /** A client wants a format as soon as it connects, even when nothing plays. */
  #format: AudioFormat = { rate: 44_100, sample: "16", channels: 2 };
  #nextStartUs = -Infinity;
  /** The stamp at which the last chunk ends. */
  #sentUntilUs = 0;

  constructor(private readonly settings: SnapcastSettings) {
    this.#server = new StreamServers(settings.places, (socket) => this.#serve(socket));
    this.#discovery = new Discovery({ enabled: settings.announced, name: "Snapcast @ %h" });
  }

  async start(): Promise<void> {
    await this.#server.start();
    const [place] = this.settings.places;
    if (!place || "path" in place) return;
    const addresses = this.#server.servers.map((server) => (server.address() as AddressInfo).address);
    this.#discovery.start({ type: "snapcast", port: place.port, addresses });
  }

  async stop(): Promise<void> {
    await Promise.all([this.#discovery.stop(), this.#server.stop()]);
  }

  newTarget(): SinkTarget {
    return {
      description: "PCM to Snapcast clients",
      hasOneFormat: true,
      inputFor: (offered) => ({ format: asIntegers(offered), reason: "Snapcast carries only integer PCM" }),
      open: async (format) => {
        if (!sameFormat(format, this.#format)) await this.#playOut();
        this.#setFormat(format);
      },
      deliver: (frames, format) => {
        const startUs = this.#stamp(secondsOf(frames, format) * 1e6);
        this.#sentUntilUs = this.#nextStartUs;
        if (this.#rooms.size > 0) this.#broadcast(wireChunk(startUs, frames));
      },
      setPaused: () => {
        this.#nextStartUs = -Infinity;
      },
      close: () => {
        this.#nextStartUs = -Infinity;
        return Promise.resolve();
      },
    };
  }

  /** A new codec header makes a client drop the sound that it holds. It plays only whole periods, so silence follows. */
  async #playOut(): Promise<void> {
    const heldMs = (this.#sentUntilUs + JITTER_US - nowUs()) / 1000 + BUFFER_MS;
    if (heldMs <= 0 || this.#rooms.size === 0) return;
    this.#broadcast(
      wireChunk(this.#sentUntilUs, Buffer.alloc(frameBytes(this.#format) * Math.ceil(this.#format.rate / 4))),
    );
    await sleep(heldMs);
  }

  #setFormat(format: AudioFormat): void {
    if (!sameFormat(format, this.#format)) this.#broadcast(codecHeader(format));
    this.#format = format;
  }

  /** Stamps follow each other without a gap, whenever the chunks happen to be delivered. */
  #stamp(lengthUs: number): number {
    const lateUs = nowUs() - this.#nextStartUs;
    if (lateUs > BREAK_US) this.#nextStartUs = nowUs() - Math.min(lengthUs, JITTER_US);
    else if (Math.abs(lateUs - lengthUs) > JITTER_US)
      this.#nextStartUs += Math.sign(lateUs - lengthUs) * lengthUs * SLEW;
    const startUs = this.#nextStartUs;
    this.#nextStartUs += lengthUs;
    return startUs;
  }

  #broadcast(message: Buffer): void {
    for (const socket of this.#rooms) sendOrDisconnect(socket, message);
  }

  #serve(socket: Socket): void {
    let received: Buffer = Buffer.alloc(0);
    socket.setTimeout(SILENT_CLIENT_MS, () => socket.destroy()).on("close", () => this.#rooms.delete(socket));
    socket.on("data", (data) => {
      received = Buffer.concat([received, data]);
      try {
        for (let request = firstRequest(received); request; request = firstRequest(received)) {
          this.#answer(socket, request);
          received = received.subarray(request.bytes);
        }
      } catch {
        socket.destroy();
      }
    });
  }

  /** Replies never pile up for a client that does not read; a time that had to wait would be wrong anyway. */
  #answer(socket: Socket, request: SnapcastRequest): void {
    if (request.type === messageTypes.time && !socket.writableNeedDrain) sendOrDisconnect(socket, timeReply(request));
    if (request.type !== messageTypes.hello || this.#rooms.has(socket)) return;
    sendOrDisconnect(socket, Buffer.concat([settingsReply(request, BUFFER_MS), codecHeader(this.#format)]));
    this.#rooms.add(socket);
  }
}

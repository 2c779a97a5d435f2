import type { Socket } from "node:net";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { AudioFormat, Conversion } from "../../audio/format.js";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { ignoreTimeout, within } from "../../base/timeout.js";
import { EncodedStream } from "../encoders/encoded-stream.js";
import { streamTitle } from "../encoders/encoder.js";
import { lossesOf, steadyIntake, titleOf } from "../encoders/formats.js";
import { loadEncoder } from "../encoders/open.js";
import type { SinkTarget } from "../paced-sink.js";
import type { InputFormat } from "../sink.js";
import type { ShoutSettings } from "./settings.js";
import { connectSource, secureContext, sendTitle } from "./shout-requests.js";
import { PauseFiller } from "./silence.js";
import { PEER_TIMEOUT_MS, type StreamService } from "./stream-service.js";

const log = logFor("shout");

const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;
const TITLE_RETRY_MS = 500;
const TITLE_ATTEMPTS = 4;

export function shoutService(settings: ShoutSettings): StreamService {
  return {
    async start() {
      await loadEncoder(settings.encoder);
      if (settings.tls !== "never") await secureContext();
    },
    newTarget: () => new Shout(settings),
  };
}

/** Feeds an Icecast or SHOUTcast server while there is play. */
class Shout implements SinkTarget {
  readonly description: string;
  readonly losses: readonly Conversion[];
  readonly inputFor: (offered: AudioFormat) => InputFormat;
  /** Holds the sound while the connection is being made, or is slow. */
  readonly #backlog = new PassThrough();
  readonly #stream: EncodedStream;
  readonly #titleUpdates = new Mutex();
  #connection: Promise<Socket | undefined> = Promise.resolve(undefined);
  #filler: PauseFiller | undefined;
  #tags: string | undefined;
  #closed = false;

  constructor(private readonly settings: ShoutSettings) {
    this.description = `${titleOf(settings.encoder)} to ${this.#server}`;
    this.losses = lossesOf(settings.encoder);
    this.inputFor = steadyIntake(settings.encoder);
    this.#stream = new EncodedStream(settings.encoder, (bytes) => this.#backlog.write(bytes));
  }

  get #server(): string {
    return `${this.settings.host}:${this.settings.port}`;
  }

  open(format: AudioFormat, fail: (error: unknown) => void): Promise<void> {
    const lose = (error: unknown): undefined => {
      if (!this.#closed) fail(new Error(`${this.#server}: ${messageOf(error)}`));
    };
    this.#filler = new PauseFiller(this, format, fail);
    this.#connection = connectSource(this.settings).then((socket) => {
      socket.on("error", lose).on("close", () => lose(new Error("it closed the connection")));
      return this.#backlog.pipe(socket);
    }, lose);
    return within(PEER_TIMEOUT_MS, this.#connection).then(() => {}, ignoreTimeout);
  }

  deliver(frames: Uint8Array, format: AudioFormat): void {
    if (this.#backlog.writableLength > MAX_BACKLOG_BYTES) throw new Error(`${this.#server}: it does not keep up`);
    this.#stream.write(frames, format);
  }

  setTags(tags: string): void {
    this.#tags = tags;
    this.#stream.setTags(tags);
    if (!this.settings.encoder.inOgg) void this.#titleUpdates.run(() => this.#announce(tags));
  }

  setPaused(paused: boolean): void {
    this.#filler?.setPaused(paused);
  }

  close(): Promise<void> {
    this.#closed = true;
    this.#filler?.setPaused(false);
    this.#stream.end();
    this.#backlog.end();
    const sent = this.#connection.then((socket) => {
      if (!socket || socket.destroyed) return undefined;
      socket.setTimeout(this.settings.timeoutMs, () => socket.destroy()).unref();
      return new Promise((resolve) => socket.on("close", resolve));
    });
    return within(PEER_TIMEOUT_MS, sent).then(() => {}, ignoreTimeout);
  }

  /** Icecast takes no title until it has started the mount, a moment after the source has connected. */
  async #announce(tags: string): Promise<void> {
    if (!(await this.#connection)) return;
    for (let attempt = 1; tags === this.#tags && !this.#closed; attempt++) {
      try {
        return await sendTitle(this.settings, streamTitle(tags));
      } catch (error) {
        if (attempt === TITLE_ATTEMPTS)
          return log.warning(`${this.#server} did not take the title: ${messageOf(error)}`);
        await sleep(TITLE_RETRY_MS, undefined, { ref: false });
      }
    }
  }
}

import type { Socket } from "node:net";
import { setDscp } from "../../native/plumbing.js";
import { EncodedStream } from "../encoders/encoded-stream.js";
import { streamTitle } from "../encoders/encoder.js";
import { lossesOf, mimeTypeOf, steadyIntake, titleOf } from "../encoders/formats.js";
import { loadEncoder } from "../encoders/open.js";
import type { SinkTarget } from "../paced-sink.js";
import { headText, readHead } from "./http-head.js";
import { ICY_INTERVAL_BYTES, icyBlock, IcyWeaver } from "./icy.js";
import { sendOrDisconnect } from "./listening.js";
import type { HttpdSettings } from "./settings.js";
import { PauseFiller } from "./silence.js";
import { StreamServers } from "./stream-servers.js";
import type { StreamService } from "./stream-service.js";

const PEER_TIMEOUT_MS = 10_000;
/** What browsers and crawlers ask for by themselves. */
const NOT_THE_STREAM = /^\/(favicon\.ico|robots\.txt|sitemap\.xml|\.well-known\/)/;

/** A radio station over HTTP. Listeners may tune in before play begins, and the stream ends when play stops. */
export class Httpd implements StreamService {
  readonly #server: StreamServers;
  readonly #stream: EncodedStream;
  readonly #listeners = new Map<Socket, IcyWeaver | undefined>();
  #titleBlock = icyBlock("");

  constructor(private readonly settings: HttpdSettings) {
    this.#server = new StreamServers(settings.places, (socket) => {
      readHead(socket, PEER_TIMEOUT_MS).then(
        (head) => this.#answer(socket, head),
        () => socket.destroy(),
      );
    });
    this.#stream = new EncodedStream(settings.encoder, (bytes) => {
      for (const socket of this.#listeners.keys()) this.#send(socket, bytes);
    });
  }

  async start(): Promise<void> {
    await loadEncoder(this.settings.encoder);
    await this.#server.start();
    const { dscp, places } = this.settings;
    if (dscp === undefined || places.some((place) => "path" in place)) return;
    for (const server of this.#server.servers) setDscp(server, dscp);
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  newTarget(): SinkTarget {
    let filler: PauseFiller | undefined;
    const target: SinkTarget = {
      description: `${titleOf(this.settings.encoder)} over HTTP`,
      losses: lossesOf(this.settings.encoder),
      inputFor: steadyIntake(this.settings.encoder),
      open: (format, fail) => {
        filler = new PauseFiller(target, format, fail);
        return Promise.resolve();
      },
      // With nobody listening, nothing is encoded.
      deliver: (frames, format) => (this.#listeners.size > 0 ? this.#stream.write(frames, format) : this.#stream.end()),
      setTags: (tags) => {
        this.#titleBlock = icyBlock(streamTitle(tags));
        this.#stream.setTags(tags);
      },
      setPaused: (paused) => filler?.setPaused(paused),
      close: () => {
        filler?.setPaused(false);
        this.#stream.end();
        for (const socket of this.#listeners.keys()) hangUp(socket);
        this.#listeners.clear();
        return Promise.resolve();
      },
    };
    return target;
  }

  #answer(socket: Socket, head: string): void {
    const [, method, path = ""] = /^([A-Z]+) (\S+)/.exec(head) ?? [];
    if (method !== "GET" && method !== "HEAD") return refuse(socket, "405 Method Not Allowed");
    if (NOT_THE_STREAM.test(path)) return refuse(socket, "404 Not Found");
    if (this.#listeners.size >= this.settings.maxClients) return refuse(socket, "503 Service Unavailable");

    const { encoder, name, genre, website } = this.settings;
    const wantsTitles = !encoder.chains && /^icy-metadata: *1/im.test(head);
    socket.write(
      headText("HTTP/1.1 200 OK", {
        "Content-Type": mimeTypeOf(encoder),
        Connection: "close",
        "Cache-Control": "no-cache, no-store",
        "Access-Control-Allow-Origin": "*",
        "icy-name": name,
        "icy-genre": genre,
        "icy-url": website,
        "icy-metaint": wantsTitles ? ICY_INTERVAL_BYTES : undefined,
      }),
    );
    if (method === "HEAD") return hangUp(socket);
    this.#listeners.set(socket, wantsTitles ? new IcyWeaver() : undefined);
    socket.on("close", () => this.#listeners.delete(socket));
    this.#send(socket, this.#stream.header);
  }

  #send(socket: Socket, bytes: Uint8Array): void {
    const parts = this.#listeners.get(socket)?.weave(bytes, this.#titleBlock) ?? [bytes];
    for (const part of parts) sendOrDisconnect(socket, part);
  }
}

function refuse(socket: Socket, status: string): void {
  socket.write(headText(`HTTP/1.1 ${status}`, { Connection: "close", "Content-Length": 0 }));
  hangUp(socket);
}

/** Sends what is left, unless the listener has stopped taking it. */
function hangUp(socket: Socket): void {
  socket.setTimeout(PEER_TIMEOUT_MS, () => socket.destroy()).destroySoon();
}

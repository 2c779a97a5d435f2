import { connect, isIP, type LookupFunction, type Socket } from "node:net";
import { CommandError } from "../base/errors.js";
import { textOrBytes } from "../base/name-bytes.js";
import { THROTTLED } from "../base/password-throttle.js";
import { lookUpHost } from "../discovery/lookup.js";
import { isSocketPath, type MpdAddress, MpdConnectionError, parseAck, socketError } from "./errors.js";
import { type MpdReply, quoted, ReplyCollector } from "./replies.js";

const OLDEST_VERSION = "0.21";
const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const GREETING_MS = 4000;
/** After this much silence, a second connection tells a server that is busy from one that is gone. */
const DOUBT_MS = 1500;
const PROBE_MS = 2500;
const BUSY_MS = 20_000;
const KEEPALIVE_MS = 10_000;

/** As for a share, so a .local name works without nss-mdns. */
const lookup: LookupFunction = (host, _options, done) => {
  lookUpHost(host).then(
    (addresses) =>
      done(
        null,
        addresses.map((address) => ({ address, family: isIP(address) })),
      ),
    () => done(Object.assign(new Error(`cannot resolve ${host}`), { code: "ENOTFOUND" }), []),
  );
};

function dial({ host, port, localAddress }: MpdAddress): Socket {
  if (isSocketPath(host)) return connect(host.replace(/^@/, "\0"));
  return connect({
    host,
    port,
    localAddress,
    lookup,
    autoSelectFamily: true,
    autoSelectFamilyAttemptTimeout: 1500,
    noDelay: true,
  });
}

/** One connection to an MPD, with one request at a time. */
export class MpdConnection {
  #version = "";
  readonly #socket: Socket;
  #failure: MpdConnectionError | undefined;
  #waiting: { collector: ReplyCollector; resolve(reply: MpdReply): void; reject(error: Error): void } | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly address: MpdAddress) {
    this.#socket = dial(address);
    if (address.keepalive) this.#socket.setKeepAlive(true, KEEPALIVE_MS);
    this.#socket.on("data", (chunk) => this.#receive(chunk));
    this.#socket.on("error", (error) => this.close(socketError(address, error)));
    this.#socket.on("close", () =>
      this.close(new MpdConnectionError(address, "closed", "the server closed the connection")),
    );
  }

  get isOpen(): boolean {
    return !this.#failure;
  }

  /** Awaits the greeting and logs in. To be called first, and at once. */
  async greet(): Promise<void> {
    try {
      const { host } = this.address;
      // The resolver has time limits of its own.
      if (isSocketPath(host) || isIP(host)) {
        this.#giveUpAfter(GREETING_MS);
      } else {
        this.#socket.once("lookup", (error) => {
          if (!error) this.#giveUpAfter(GREETING_MS);
        });
      }
      this.#version = (await this.#nextReply()).lastLine.slice("OK MPD ".length);
      if (!this.speaks(OLDEST_VERSION))
        throw this.#refusal(`it is version ${this.#version}; ${OLDEST_VERSION} or later is needed`);
      if (this.address.password !== undefined) await this.exchange(`password ${quoted(this.address.password)}\n`);
    } catch (error) {
      this.close();
      if (error instanceof MpdConnectionError)
        throw error.fault === "closed" ? this.#refusal("it hung up at once; is its max_connections reached?") : error;
      if (error instanceof CommandError && error.message.startsWith(THROTTLED))
        throw new MpdConnectionError(this.address, "throttled", error.message);
      throw error instanceof CommandError
        ? new MpdConnectionError(this.address, "password", "incorrect password; check the database block's password")
        : error;
    }
  }

  speaks(version: string): boolean {
    const rank = (text: string): number =>
      [0, 1, 2].reduce((sum, part) => sum * 1000 + Number(text.split(".")[part] ?? 0), 0);
    return rank(this.#version) >= rank(version);
  }

  /** Sends whole lines, and gives the reply. An ACK becomes an MpdAck. */
  exchange(request: string): Promise<MpdReply> {
    this.#timer = setTimeout(() => this.#probe(), DOUBT_MS);
    return this.exchangePatiently(request);
  }

  /** For `idle`, whose reply may take for ever. */
  async exchangePatiently(request: string): Promise<MpdReply> {
    this.#socket.write(textOrBytes(request));
    const reply = await this.#nextReply();
    if (reply.lastLine.startsWith("ACK")) throw parseAck(reply.lastLine);
    return reply;
  }

  /** Ends an `idle`. At any other time the server ignores it. */
  interruptIdle(): void {
    if (this.isOpen) this.#socket.write("noidle\n");
  }

  close(reason = this.#refusal("the connection was given up")): void {
    this.#failure ??= reason;
    this.#socket.destroy();
    this.#waiting?.reject(this.#failure);
    this.#waiting = undefined;
  }

  #nextReply(): Promise<MpdReply> {
    return new Promise<MpdReply>((resolve, reject) => {
      if (this.#failure) reject(this.#failure);
      else this.#waiting = { collector: new ReplyCollector(), resolve, reject };
    }).finally(() => {
      clearTimeout(this.#timer);
      this.#timer = undefined;
    });
  }

  #receive(chunk: Buffer): void {
    const waiting = this.#waiting;
    if (!waiting) return this.close(this.#refusal("it spoke out of turn"));
    const isGreeting = this.#version === "" && waiting.collector.byteCount === 0;
    if (isGreeting && !"OK MPD ".startsWith(chunk.toString("latin1", 0, 7))) {
      return this.close(this.#refusal("what listens there is not an MPD"));
    }
    this.#timer?.refresh();
    const reply = waiting.collector.add(chunk);
    if (waiting.collector.byteCount > MAX_REPLY_BYTES) {
      this.close(new MpdConnectionError(this.address, "closed", "its reply is larger than 64 MiB"));
    } else if (reply) {
      this.#waiting = undefined;
      waiting.resolve(reply);
    }
  }

  #probe(): void {
    const waiting = this.#waiting;
    const probe = dial({ ...this.address, host: this.#socket.remoteAddress ?? this.address.host }).unref();
    this.#giveUpAfter(PROBE_MS);
    probe.setTimeout(PROBE_MS, () => probe.destroy()).on("error", () => {});
    probe.on("connect", () => {
      probe.destroy();
      if (waiting && this.#waiting === waiting) this.#giveUpAfter(BUSY_MS);
    });
  }

  #giveUpAfter(ms: number): void {
    clearTimeout(this.#timer);
    const waitedFor = (): number | undefined => this.#waiting?.collector.byteCount;
    this.#timer = setTimeout(() => {
      // If this thread was held up, the answer may be there unread.
      const waiting = this.#waiting;
      const bytes = waitedFor();
      setImmediate(() => {
        if (this.#waiting !== waiting || waitedFor() !== bytes) return;
        this.close(new MpdConnectionError(this.address, "silent", "no answer; is the server on, and the host right?"));
      });
    }, ms);
  }

  #refusal(problem: string): MpdConnectionError {
    return new MpdConnectionError(this.address, "refused", problem);
  }
}

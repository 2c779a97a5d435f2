import { Agent, request, STATUS_CODES, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { errorForCode } from "../errno.js";
import { StorageError, type StorageFault } from "../storage.js";
import { Cookies } from "./cookies.js";
import { authorizationIn, authorizationInNetrc } from "./credentials.js";
import { FIRST_BYTE_PATIENCE, HttpResponse } from "./response.js";
import type { HttpSettings } from "./settings.js";
import { openSocket, proxyFor, withHttpStatusLine } from "./sockets.js";

const MOST_REDIRECTS = 10;
const MOST_HEADER_BYTES = 64 * 1024;
const REDIRECTS = [301, 302, 303, 307, 308];
const statusFaults: Readonly<Record<number, StorageFault>> = {
  401: "denied",
  403: "denied",
  404: "missing",
  408: "unreachable",
  410: "missing",
  429: "unreachable",
  502: "unreachable",
  503: "unreachable",
  504: "unreachable",
};

const log = logFor("http");

export interface HttpRequest {
  readonly method?: string;
  readonly headers?: OutgoingHttpHeaders;
  readonly body?: string;
  /** Where the URL has led before. The request goes straight there. */
  readonly redirectedTo?: URL | undefined;
  /** Ends the request, or the reading of its body. */
  readonly signal?: AbortSignal | undefined;
}

/** A request that got no answer, or one that is not a success. */
export class HttpError extends StorageError {
  constructor(
    { fault, message }: StorageError,
    /** An HTTP status, or an errno's name. */
    readonly code: number | string | undefined,
  ) {
    super(fault, message);
  }
}

/** Sends requests, with redirects, credentials and the proxy, and keeps connections for the next one. */
export class HttpClient {
  readonly #agents = new Map<string, Agent>();
  /** The servers that have answered in SHOUTcast 1's words. */
  readonly #shoutcasts = new Set<string>();
  readonly #cookies = new Cookies();

  /** `busyForMs` is how long a server that answers "try later" is worth trying. Without it, that has no end. */
  constructor(
    readonly settings: HttpSettings,
    private readonly busyForMs?: number,
  ) {}

  /** Gives a response with a status of 2xx. */
  async send(url: URL, options: HttpRequest = {}): Promise<HttpResponse> {
    const name = hidePasswords(url.href);
    let target = options.redirectedTo ?? url;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      // A password goes only to the server that it was given for.
      const signed = authorizationIn(target) ?? (isSameServer(url, target) ? authorizationIn(url) : undefined);
      const authorization = signed ?? (await authorizationInNetrc(target));
      const cookie = await this.#cookies.headerFor(target);
      const headers = { ...options.headers, ...(authorization && { authorization }), ...(cookie && { cookie }) };
      const message = await this.#exchange(target, { ...options, headers }).catch((error: unknown) => {
        options.signal?.throwIfAborted();
        throw new HttpError(explain(name, error), codeOf(error));
      });
      const response = new HttpResponse(name, target, message, this.settings);
      const { status } = response;
      await this.#cookies.take(target, response.headers["set-cookie"]);
      log[this.settings.verbose ? "notice" : "verbose"](`${options.method ?? "GET"} ${target.href}: ${status}`);
      if (status >= 200 && status < 300) return response;
      response.close();
      const { location } = response.headers;
      if (!REDIRECTS.includes(status) || location === undefined) {
        const reason = `${name}: got HTTP status ${status} (${STATUS_CODES[status] ?? "unknown"})`;
        const error = new HttpError(new StorageError(statusFaults[status] ?? "failed", reason), status);
        throw Object.assign(error, { retryForMs: this.busyForMs });
      }
      target = linkedUrl(name, Buffer.from(location, "latin1").toString(), target);
    }
    throw new StorageError("failed", `${name}: more than ${MOST_REDIRECTS} redirects`);
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
    this.#agents.clear();
  }

  #exchange(url: URL, options: HttpRequest): Promise<IncomingMessage> {
    const proxy = url.protocol === "http:" ? proxyFor(url, this.settings) : undefined;
    const proxyAuthorization = proxy && authorizationIn(proxy);
    return new Promise((resolve, reject) => {
      options.signal?.throwIfAborted();
      const outgoing = request({
        agent: this.#agentFor(url),
        method: options.method,
        path: `${proxy ? url.origin : ""}${url.pathname}${url.search}`,
        headers: {
          Host: url.host,
          "User-Agent": "moonlet",
          Accept: "*/*",
          ...(proxyAuthorization && { "Proxy-Authorization": proxyAuthorization }),
          ...options.headers,
        },
        maxHeaderSize: MOST_HEADER_BYTES,
        // Radio servers end lines and fold headers in every way.
        insecureHTTPParser: true,
      });
      let deadline: NodeJS.Timeout | undefined;
      outgoing.on("socket", (socket) => {
        const readBefore = socket.bytesRead;
        deadline = setTimeout(() => {
          const isSilent = socket.bytesRead === readBefore;
          outgoing.destroy(Object.assign(new Error("the headers never end"), isSilent && { code: "ETIMEDOUT" }));
        }, this.settings.stallMs * FIRST_BYTE_PATIENCE);
      });
      let isAnswered = false;
      outgoing.on("response", (message) => {
        isAnswered = true;
        clearTimeout(deadline);
        resolve(message);
      });
      outgoing.on("error", (error: Error & { rawPacket?: Buffer }) => {
        clearTimeout(deadline);
        if (isAnswered) return;
        const isShoutcast = error.rawPacket?.toString("latin1", 0, 4) === "ICY " && !this.#shoutcasts.has(url.origin);
        if (isShoutcast) this.#shoutcasts.add(url.origin);
        const wasIdleTooLong = outgoing.reusedSocket && codeOf(error) === "ECONNRESET";
        if (isShoutcast || wasIdleTooLong) resolve(this.#exchange(url, options));
        else reject(error);
      });
      // Node's own handling of a signal waits for the connection, and can raise an error that nobody listens for.
      const abort = (): void => {
        reject(new Error("aborted"));
        outgoing.destroy();
      };
      options.signal?.addEventListener("abort", abort);
      outgoing.on("close", () => options.signal?.removeEventListener("abort", abort));
      outgoing.end(options.body);
    });
  }

  #agentFor(url: URL): Agent {
    if (this.#shoutcasts.has(url.origin))
      return agentThrough(() => openSocket(url, this.settings).then(withHttpStatusLine), false);
    const agent = this.#agents.get(url.origin) ?? agentThrough(() => openSocket(url, this.settings), true);
    this.#agents.set(url.origin, agent);
    return agent;
  }
}

/** A URL that a server has pointed to. It may lead to no other protocol, such as to a file of this machine. */
export function linkedUrl(name: string, link: string, base: URL): URL {
  const url = URL.canParse(link, base.href) ? new URL(link, base) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new StorageError("failed", `${name}: the server points to something that is not an HTTP URL`);
}

function isSameServer(first: URL, next: URL): boolean {
  const isUpgrade = first.hostname === next.hostname && next.protocol === "https:" && !first.port && !next.port;
  return first.origin === next.origin || isUpgrade;
}

function agentThrough(open: () => Promise<Socket | Duplex>, keepAlive: boolean): Agent {
  const createConnection = (_options: unknown, done: (error: unknown, socket?: Duplex) => void): void => {
    open().then((socket) => done(null, socket), done);
  };
  return Object.assign(new Agent({ keepAlive, maxFreeSockets: 2 }), { createConnection });
}

function explain(name: string, error: unknown): StorageError {
  const code = codeOf(error);
  if (code === "HPE_HEADER_OVERFLOW") return new StorageError("failed", `${name}: the headers never end`);
  if (code?.startsWith("HPE_")) return new StorageError("failed", `${name}: the answer is not HTTP`);
  const explained = errorForCode(name, code, messageOf(error));
  return explained.fault === "unreachable" ? explained : new StorageError("failed", `${name}: ${messageOf(error)}`);
}

import { once } from "node:events";
import { promises as fs } from "node:fs";
import { request, type IncomingMessage } from "node:http";
import { connect, isIP, type Socket } from "node:net";
import { Duplex } from "node:stream";
import { trustedAuthorities } from "../../base/authorities.js";
import { authorizationIn } from "./credentials.js";
import { parseProxy, type HttpSettings } from "./settings.js";

const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, "");
const portOf = (url: URL): number => Number(url.port || (url.protocol === "https:" ? 443 : 80));

/** The proxy of the settings or, as curl has it, of the environment. */
export function proxyFor(url: URL, settings: HttpSettings, environment = process.env): URL | undefined {
  if (settings.proxy !== undefined) return settings.proxy ? new URL(settings.proxy) : undefined;
  const variable = (name: string): string | undefined => environment[name] ?? environment[name.toUpperCase()];
  const proxy = (url.protocol === "https:" ? variable("https_proxy") : environment.http_proxy) ?? variable("all_proxy");
  const host = hostOf(url);
  const exempt = [
    "localhost",
    "::1",
    ...(variable("no_proxy")
      ?.toLowerCase()
      .split(/[\s,]+/) ?? []),
  ];
  const isExempt = exempt.some((name) => name === "*" || `.${host}`.endsWith(`.${name.replace(/^\./, "")}`));
  return proxy && !isExempt && !/^127(\.\d+){3}$/.test(host) ? parseProxy(proxy) : undefined;
}

/** A connection on which requests for `url` can be sent: to its server, through a tunnel, or for http: to the proxy. */
export async function openSocket(url: URL, settings: HttpSettings): Promise<Socket> {
  const proxy = proxyFor(url, settings);
  const first = proxy ?? url;
  const plain = connect({ host: hostOf(first), port: portOf(first), noDelay: true });
  let socket = plain;
  const timeout = Object.assign(new Error("timed out"), { code: "ETIMEDOUT" });
  const timer = setTimeout(() => socket.destroy(timeout), settings.connectTimeoutMs);
  try {
    await once(socket, "connect");
    if (settings.keepAliveMs !== undefined) socket.setKeepAlive(true, settings.keepAliveMs);
    if (first.protocol === "https:") await once((socket = await encrypted(socket, first, settings)), "secureConnect");
    if (proxy && url.protocol === "https:") {
      await tunnel(socket, proxy, url);
      await once((socket = await encrypted(socket, url, settings)), "secureConnect");
    }
    return socket;
  } catch (error) {
    plain.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

async function encrypted(socket: Socket, url: URL, settings: HttpSettings): Promise<Socket> {
  // An error in the meantime shows when the handshake starts.
  socket.on("error", () => undefined);
  const tls = await import("node:tls");
  const host = hostOf(url);
  return tls.connect({
    socket,
    host,
    servername: isIP(host) ? undefined : host,
    ca: await (settings.caFile === undefined ? trustedAuthorities() : fs.readFile(settings.caFile)),
    rejectUnauthorized: settings.verifyPeer,
    ...(!settings.verifyHost && { checkServerIdentity: () => undefined }),
  });
}

async function tunnel(socket: Socket, proxy: URL, url: URL): Promise<void> {
  const target = `${url.hostname}:${portOf(url)}`;
  const authorization = authorizationIn(proxy);
  const headers = { host: target, ...(authorization && { "proxy-authorization": authorization }) };
  const asking = request({ method: "CONNECT", path: target, headers, createConnection: () => socket }).end();
  const [{ statusCode }] = (await once(asking, "connect")) as [IncomingMessage];
  if (statusCode !== 200) throw new Error(`the proxy answers with status ${statusCode}`);
}

/** SHOUTcast 1 begins its answer with "ICY 200 OK", which Node's parser takes only in HTTP's words. */
export function withHttpStatusLine(socket: Socket): Duplex {
  let isFirst = true;
  const translated = new Duplex({
    read: () => socket.resume(),
    write: (chunk: Buffer, _encoding, done) => socket.write(chunk, done),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on("data", (chunk: Buffer) => {
    const isIcy = isFirst && chunk.toString("latin1", 0, 3) === "ICY";
    if (!translated.push(isIcy ? Buffer.concat([Buffer.from("HTTP/1.0"), chunk.subarray(3)]) : chunk)) socket.pause();
    isFirst = false;
  });
  socket.on("end", () => translated.push(null));
  socket.on("error", (error) => translated.destroy(error));
  return translated;
}

import { once } from "node:events";
import { type Socket, connect, isIP } from "node:net";
import type { SecureContext } from "node:tls";
import { trustedAuthorities } from "../../base/authorities.js";
import { mimeTypeOf } from "../encoders/formats.js";
import { headText, readHead } from "./http-head.js";
import type { ShoutSettings } from "./settings.js";

const FIRST_LINE = /\n/;

let sharedContext: SecureContext | undefined;

/** Made once, since it reads every root certificate. */
export async function secureContext(): Promise<SecureContext> {
  const { createSecureContext } = await import("node:tls");
  sharedContext ??= createSecureContext({ ca: await trustedAuthorities() });
  return sharedContext;
}

async function connected(socket: Socket, event: string, timeoutMs: number): Promise<Socket> {
  const timer = setTimeout(() => socket.destroy(new Error("it does not answer")), timeoutMs);
  await once(
    socket.on("error", () => {}),
    event,
  ).finally(() => clearTimeout(timer));
  return socket.setNoDelay(true);
}

async function dial({ host, tls, timeoutMs }: ShoutSettings, port: number): Promise<Socket> {
  if (tls !== "never") {
    const secure = (await import("node:tls")).connect({
      host,
      port,
      secureContext: await secureContext(),
      servername: isIP(host) ? undefined : host,
    });
    try {
      return await connected(secure, "secureConnect", timeoutMs);
    } catch (error) {
      // A server that has TLS, but not a certificate to trust, is no reason to send it the password in the clear.
      if (tls === "required" || secure.authorizationError) throw error;
    }
  }
  return connected(connect({ host, port }), "connect", timeoutMs);
}

/** Sends a request, and gives the connection once the server has agreed. */
async function request(settings: ShoutSettings, port: number, text: string): Promise<Socket> {
  const socket = await dial(settings, port);
  try {
    socket.write(text);
    const [status = ""] = (await readHead(socket, settings.timeoutMs, FIRST_LINE)).split(/\r?\n/);
    if (/^(OK|HTTP\/\S+ 200)/.test(status)) return socket;
    const isDenied = /^HTTP\/\S+ 401|password/i.test(status);
    throw new Error(isDenied ? "it refuses the user or password" : `it answers "${status.slice(0, 80)}"`);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

function icecastHeaders({ host, port, user, password }: ShoutSettings): Record<string, string> {
  return {
    Host: `${host.includes(":") ? `[${host}]` : host}:${port}`,
    Authorization: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`,
    "User-Agent": "moonlet",
  };
}

/** Logs in as the source of a stream. SHOUTcast takes its sources on the port after the listeners'. */
export async function connectSource(settings: ShoutSettings): Promise<Socket> {
  const { protocol, port, mount, password, name, genre, url, description } = settings;
  const type = { "Content-Type": mimeTypeOf(settings.encoder) };
  const isPublic = Number(settings.isPublic);
  if (protocol === "shoutcast") {
    const socket = await request(settings, port + 1, `${password}\r\n`);
    const about = headText("", { ...type, "icy-name": name, "icy-genre": genre, "icy-url": url, "icy-pub": isPublic });
    socket.write(about.trimStart());
    return socket;
  }
  const about = {
    "Ice-Name": name,
    "Ice-Genre": genre,
    "Ice-Url": url,
    "Ice-Description": description,
    "Ice-Public": isPublic,
  };
  return request(
    settings,
    port,
    headText(`PUT ${encodeURI(mount)} HTTP/1.1`, { ...icecastHeaders(settings), ...type, ...about }),
  );
}

export async function sendTitle(settings: ShoutSettings, title: string): Promise<void> {
  const { protocol, port, mount, password } = settings;
  const update = `mode=updinfo&charset=UTF-8&song=${encodeURIComponent(Buffer.from(title).toString())}`;
  // SHOUTcast answers only what looks like a browser.
  const text =
    protocol === "shoutcast"
      ? headText(`GET /admin.cgi?pass=${encodeURIComponent(password)}&${update} HTTP/1.0`, {
          "User-Agent": "moonlet (Mozilla compatible)",
        })
      : headText(`GET /admin/metadata?mount=${encodeURIComponent(mount)}&${update} HTTP/1.0`, icecastHeaders(settings));
  (await request(settings, port, text)).destroy();
}

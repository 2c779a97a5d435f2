// All that a phone on the hotspot can reach. It is one page without scripts, as a phone's sign-in window may run none.
import { createHash, timingSafeEqual } from "node:crypto";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Mutex } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import { escapeXml } from "../base/xml.js";
import type { WifiChoices } from "./requests.js";

const MAX_FORM_BYTES = 4096;
const WRONG_PASSWORD_MS = 1000;
const STYLE = `:root{color-scheme:light dark;font:17px/1.4 system-ui,sans-serif}body{max-width:26rem;margin:auto;padding:1rem}
label{display:block;margin:1rem 0}input,select,button{box-sizing:border-box;width:100%;min-height:44px;font:inherit}
[role=alert]{padding:.75rem;border:2px solid #c70;border-radius:.5rem}`;

export interface Hotspot {
  readonly address: string;
  readonly name: string;
  /** Where the page will be once the box is on the network. */
  readonly host: string;
  readonly country: string | undefined;
  /** Any of these opens the form. With none, it is open. */
  readonly passwords: readonly string[];
  readonly networks: readonly string[];
  readonly failure: string | undefined;
  join(wifi: WifiChoices): Promise<unknown>;
}

/** The names in what `iw dev wlan0 scan` prints, the strongest first. It writes odd bytes as \xNN. */
export function networksIn(scan: string): string[] {
  const found = scan.split(/^BSS /m).flatMap((lines) => {
    const bytes = /^\tSSID: (.+)$/m
      .exec(lines)?.[1]
      ?.replace(/\\x(\w\w)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    const name = Buffer.from(bytes ?? "", "latin1").toString();
    return /^\P{Cc}+$/u.test(name) ? { name, signal: Number(/signal: (\S+)/.exec(lines)?.[1]) } : [];
  });
  return [...new Set(found.sort((one, other) => other.signal - one.signal).map(({ name }) => name))];
}

const page = ({ name }: Hotspot, body: string): string =>
  `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${escapeXml(name)}</title><style>${STYLE}</style><main><h1>Connect ${escapeXml(name)} to Wi-Fi</h1>${body}</main>`;

function form(hotspot: Hotspot, problem: string | undefined): string {
  const options = hotspot.networks.map(escapeXml).map((name) => `<option value="${name}">${name}</option>`);
  return page(
    hotspot,
    `${problem ? `<p role="alert">${escapeXml(problem)}</p>` : ""}<form method="post" action="/">
<label>Network <select name="network">${options.join("")}<option value="">Another network</option></select></label>
<label>Its name, if it is not listed <input name="typed" autocapitalize="none"></label>
<label>Wi-Fi password <input name="password" type="password" autocomplete="off"></label>
<label>Country, as two letters such as GB <input name="country" required maxlength="2" value="${escapeXml(hotspot.country ?? "")}"></label>
${hotspot.passwords.length > 0 ? '<label>Admin password <input name="admin" type="password" required></label>' : ""}
<button>Connect</button></form>`,
  );
}

export function createHotspotForm(hotspot: Hotspot): Server {
  const tries = new Mutex();
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

  async function submit(request: IncomingMessage): Promise<string> {
    let text = "";
    for await (const more of request)
      if ((text += String(more)).length > MAX_FORM_BYTES) throw new Error("That is too long.");
    const field = (name: string): string => new URLSearchParams(text).get(name) ?? "";
    await tries.run(async () => {
      const { passwords } = hotspot;
      if (passwords.length === 0 || passwords.some((known) => timingSafeEqual(digest(known), digest(field("admin")))))
        return;
      await sleep(WRONG_PASSWORD_MS);
      throw new Error("That is not the admin password.");
    });
    const wifi_name = field("typed") || field("network");
    await hotspot.join({ wifi_name, wifi_password: field("password"), country: field("country") });
    return page(
      hotspot,
      `<p>The player is joining ${escapeXml(wifi_name)}. Put your phone on that network, and open <b>http://${hotspot.host}</b>.</p>
<p>If that fails, this hotspot is back within two minutes, and says why.</p>`,
    );
  }

  const server = createServer({ requestTimeout: 20_000, headersTimeout: 10_000 }, (request, response) => {
    const { host, origin = `http://${host}` } = request.headers;
    // A phone asks its maker's site whether it is online. Being sent elsewhere makes it show the form.
    if (host !== hotspot.address || origin !== `http://${host}` || request.url !== "/")
      return void response.writeHead(302, { location: `http://${hotspot.address}/` }).end();
    const send = (status: number, html: string): void => {
      const policy = "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'";
      const headers = {
        "content-type": "text/html; charset=utf-8",
        "cache-control": "no-store",
        "content-security-policy": policy,
      };
      response.writeHead(status, headers).end(html);
    };
    if (request.method !== "POST") return send(200, form(hotspot, hotspot.failure));
    submit(request).then(
      (html) => send(200, html),
      (error: unknown) => send(422, form(hotspot, messageOf(error))),
    );
  });
  server.maxConnections = 32;
  return server;
}

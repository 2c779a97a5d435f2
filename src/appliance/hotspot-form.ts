// All that a phone on the hotspot can reach. It is one page without scripts, as a phone's sign-in window may run none.
import { createHash, timingSafeEqual } from "node:crypto";
import { createServer, type Server } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { bodyLimit } from "hono/body-limit";
import { Hono } from "hono/tiny";
import * as v from "valibot";
import { Mutex } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import { escapeXml } from "../base/xml.js";
import type { WifiChoices } from "./requests.js";

const MAX_FORM_BYTES = 4096;
const WRONG_PASSWORD_MS = 1000;
const STYLE = `:root{color-scheme:light dark;font:17px/1.4 system-ui,sans-serif}body{max-width:26rem;margin:auto;padding:1rem}
label{display:block;margin:1rem 0}input,select,button{box-sizing:border-box;width:100%;min-height:44px;font:inherit}
[role=alert]{padding:.75rem;border:2px solid #c70;border-radius:.5rem}`;

const HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "cache-control": "no-store",
  "content-security-policy":
    "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
};

const field = v.fallback(v.string(), "");
const filledForm = v.object({ network: field, typed: field, password: field, country: field, admin: field });

const limitSize = bodyLimit({
  maxSize: MAX_FORM_BYTES,
  onError() {
    throw new Error("That is too long.");
  },
});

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

const joining = (hotspot: Hotspot, network: string): string =>
  page(
    hotspot,
    `<p>The player is joining ${escapeXml(network)}. Put your phone on that network, and open <b>http://${hotspot.host}</b>.</p>
<p>If that fails, this hotspot is back within two minutes, and says why.</p>`,
  );

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

async function requirePassword({ passwords }: Hotspot, guess: string): Promise<void> {
  if (passwords.length === 0 || passwords.some((known) => timingSafeEqual(digest(known), digest(guess)))) return;
  await sleep(WRONG_PASSWORD_MS);
  throw new Error("That is not the admin password.");
}

export function createHotspotForm(hotspot: Hotspot): Server {
  const tries = new Mutex();
  const ownOrigin = `http://${hotspot.address}`;
  // A phone asks its maker's site whether it is online. Being sent elsewhere makes it show the form.
  const sendToForm = (): Response => new Response(null, { status: 302, headers: { location: `${ownOrigin}/` } });

  const app = new Hono<{ Bindings: HttpBindings }>();
  app.use(async ({ req, env }, next) => {
    const origin = req.header("origin") ?? ownOrigin;
    const isForForm = req.header("host") === hotspot.address && origin === ownOrigin && env.incoming.url === "/";
    return isForForm ? next() : sendToForm();
  });
  app.post("/", limitSize, async (http) => {
    const { network, typed, password, country, admin } = v.parse(filledForm, await http.req.parseBody());
    await tries.run(() => requirePassword(hotspot, admin));
    const name = typed || network;
    await hotspot.join({ wifi_name: name, wifi_password: password, country });
    return http.body(joining(hotspot, name), 200, HEADERS);
  });
  app.all("/", (http) => http.body(form(hotspot, hotspot.failure), 200, HEADERS));
  app.onError((error, http) => http.body(form(hotspot, messageOf(error)), 422, HEADERS));

  const answer = getRequestListener(app.fetch, { errorHandler: sendToForm });
  const timeouts = { requestTimeout: 20_000, headersTimeout: 10_000 };
  const server = createServer(timeouts, (request, response) => void answer(request, response));
  server.maxConnections = 32;
  return server;
}

// What keeps another site, open in the same browser, from using the page.
import { hostname } from "node:os";
import { isOwnAddress } from "../../discovery/networks.js";
import { RouteError } from "./exchange.js";
import type { Http } from "./http.js";

/** What follows a machine's name in a home network. Nobody can register these; Avahi adds a number after a clash. */
const HOME_SUFFIX = /^((-\d+)?\.local|\.(lan|home|home\.arpa|internal|localdomain|fritz\.box))?$/;

export const securityHeaders = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; manifest-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
};

/** A site that points its own name at this player (DNS rebinding) still sends that name. Any port may be forwarded. */
function isOwnHost(header: string, hostNames: readonly string[]): boolean {
  const [, address, written] = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/.exec(header.toLowerCase()) ?? [];
  const name = address ?? written;
  if (name === undefined) return false;
  const own = hostname().toLowerCase();
  const label = own.split(".")[0] ?? own;
  if ([own, "localhost", "127.0.0.1", "::1", ...hostNames].includes(name) || isOwnAddress(name)) return true;
  return name.startsWith(label) && HOME_SUFFIX.test(name.slice(label.length));
}

export function refuseForeignHost({ req }: Http, hostNames: readonly string[]): void {
  if (isOwnHost(req.header("host") ?? "", hostNames)) return;
  throw new RouteError(403, "This player does not go by that name. Use its own, or add the name as setup_page_host.");
}

/** Browsers send Sec-Fetch-Site only to secure addresses, and Origin only with some requests, so all three count. */
export function refuseOtherSites({ req, env }: Http): void {
  const { headers } = env.incoming;
  // A link from elsewhere may lead to the front, which holds nothing and does nothing by itself.
  const isLinkToFront = (req.method === "GET" || req.method === "HEAD") && req.path === "/" && !headers.origin;
  if (isLinkToFront) return;
  const own = `://${headers.host}`.toLowerCase();
  const isOwn = (url: string | undefined): boolean =>
    url === undefined || /^https?(:\/\/[^/]*)/.exec(url.toLowerCase())?.[1] === own;
  const site = headers["sec-fetch-site"] ?? "none";
  if (isOwn(headers.origin) && isOwn(headers.referer) && (site === "same-origin" || site === "none")) return;
  throw new RouteError(403, "Requests from other sites are refused.");
}

/** Another site cannot send these types without asking first, which is never granted. */
export function requireType({ req }: Http, type: "application/json" | "application/octet-stream"): void {
  if (req.header("content-type")?.split(";")[0]?.trim().toLowerCase() !== type)
    throw new RouteError(415, `Expected ${type}.`);
}

import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { pipeline, Readable } from "node:stream";
import { extname } from "node:path";
import { CommandError, messageOf } from "../../base/errors.js";
import { installedFile } from "../../base/installation.js";
import { safeJson } from "../../base/passwords.js";
import { ProblemError } from "../../base/problem.js";
import type { PageContext } from "./context.js";
import { readJson, RouteError, type Routes, signInNeeded } from "./exchange.js";
import { refuseForeignHost, refuseOtherSites, requireType, securityHeaders } from "./guards.js";
import { playerRoutes } from "./player-routes.js";
import { Sessions } from "./sessions.js";
import { sessionRoutes, setupRoutes } from "./setup-routes.js";
import { libraryRoutes } from "./library-routes.js";
import { Content, Download } from "./content.js";
import { MpdConnectionError } from "../../mpd-client/errors.js";
import { roomRoutes } from "./room-routes.js";
import { toolRoutes } from "./tool-routes.js";

const MAX_CONNECTIONS = 64;
const SILENCE_LIMIT_MS = 90_000;

const fileTypes: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".webmanifest": "application/manifest+json",
};

function fileRoutes(): Routes {
  const folder = installedFile("dist", "page");
  return Object.fromEntries(
    readdirSync(folder).map((name) => {
      const run = (): Content =>
        new Content(fileTypes[extname(name)] ?? "text/plain", readFileSync(`${folder}/${name}`));
      return [`GET /${name === "index.html" ? "" : name}`, { needs: "nothing", run }];
    }),
  );
}

/** Gives the function that serves one connection, to its end. */
export function createSite(context: PageContext): (socket: Socket) => Promise<void> {
  const routes = new Map(
    Object.entries({
      ...fileRoutes(),
      ...playerRoutes,
      ...libraryRoutes,
      ...roomRoutes,
      ...sessionRoutes,
      ...setupRoutes,
      ...toolRoutes,
    }),
  );
  const sessions = new Sessions(context);

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<object | void> {
    refuseForeignHost(request, context.settings.page?.hostNames ?? []);
    const method = request.method === "HEAD" ? "GET" : request.method;
    const [path = "", query] = request.url?.split("?") ?? [];
    const parameters = method === "GET" ? Object.fromEntries(new URLSearchParams(query)) : {};
    // A link from elsewhere may lead to the front, which holds nothing and does nothing by itself.
    if (method !== "GET" || path !== "/" || request.headers.origin) refuseOtherSites(request);
    const route = routes.get(`${method} ${path}`);
    if (!route) throw new RouteError(404, "There is no such page.");

    const visitor = sessions.visitorOf(request);
    const needs = typeof route.needs === "function" ? route.needs(parameters) : route.needs;
    if (needs !== "nothing" && !(needs === "setup" ? visitor.maySetUp : visitor.permissions.has(needs))) {
      const permission = needs === "setup" ? "admin" : needs;
      if (context.settings.access.byPassword.size > 0) throw signInNeeded(permission);
      throw new RouteError(403, `The player's configuration does not give you the permission "${permission}".`);
    }
    if (method === "POST") requireType(request, route.isUpload ? "application/octet-stream" : "application/json");
    const body = method === "POST" && !route.isUpload ? await readJson(request) : parameters;
    const setCookie = (cookie: string): void => void response.setHeader("set-cookie", cookie);
    return route.run({ context, sessions, visitor, request, body, setCookie });
  }

  const timeouts = { headersTimeout: 10_000, connectionsCheckingInterval: 2000, requestTimeout: 3_600_000 };
  const server = createServer(timeouts, (request, response) => {
    answer(request, response).then(
      (reply) => send(response, reply ? 200 : 204, reply),
      (error: unknown) => {
        if (!request.complete) response.setHeader("connection", "close");
        const { status, message, more } = asRouteError(error);
        send(response, status, { error: message, ...more });
      },
    );
  });
  server.timeout = SILENCE_LIMIT_MS;
  // It never listens, but only this event makes it enforce its timeouts.
  server.emit("listening");

  let connections = 0;
  return async (socket) => {
    if (connections >= MAX_CONNECTIONS) return void socket.destroy();
    connections++;
    server.emit("connection", socket.setNoDelay());
    await once(socket, "close").catch(() => {});
    connections--;
  };
}

function send(response: ServerResponse, status: number, reply: object | void): void {
  if (!reply) return void response.writeHead(status, { ...securityHeaders, "cache-control": "no-store" }).end();
  if (reply instanceof Readable || reply instanceof Download) {
    const { type, stream } = reply instanceof Download ? reply : { type: "text/event-stream", stream: reply };
    response.writeHead(status, { ...securityHeaders, "content-type": type, "cache-control": "no-store" });
    return void pipeline(stream, response, () => {});
  }
  const { type, bytes, cacheControl } = reply instanceof Content ? reply : asJson(reply);
  const headers = { "content-type": type, "content-length": bytes.length, "cache-control": cacheControl };
  response.writeHead(status, { ...securityHeaders, ...headers }).end(bytes);
}

function asRouteError(error: unknown): RouteError {
  if (error instanceof RouteError) return error;
  // Checks of the file server report their faults as data, so this one is the player's own socket.
  if (error instanceof MpdConnectionError) return new RouteError(503, "The player does not answer.");
  if (error instanceof ProblemError) return new RouteError(422, error.message, { problem: error.problem });
  if (error instanceof CommandError) {
    return new RouteError(409, error.message, { problem: { code: "command-refused", reason: error.reason } });
  }
  return new RouteError(500, messageOf(error), { problem: { code: "unexpected" } });
}

function asJson(data: object): Content {
  return new Content("application/json; charset=utf-8", Buffer.from(safeJson(data)), "no-store");
}

// The page's routes, behind their guards, on an HTTP server that is handed its connections.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { Socket } from "node:net";
import { extname } from "node:path";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { Hono } from "hono/tiny";
import { installedFile } from "../../base/installation.js";
import { nothing } from "../schemas.js";
import { Content } from "./content.js";
import type { PageContext } from "./context.js";
import { type Need, RouteError, type Routes, signInNeeded } from "./exchange.js";
import type { Http } from "./http.js";
import { refuseForeignHost, refuseOtherSites, securityHeaders } from "./guards.js";
import { inputOf } from "./input.js";
import { keptRoutes } from "./kept-routes.js";
import { libraryRoutes } from "./library-routes.js";
import { playerRoutes } from "./player-routes.js";
import { JSON_TYPE, respond, respondToError } from "./replies.js";
import { roomRoutes } from "./room-routes.js";
import { sessionRoutes } from "./session-routes.js";
import { Sessions, type Visitor } from "./sessions.js";
import { setupRoutes } from "./setup-routes.js";
import { toolRoutes } from "./tool-routes.js";

const MAX_CONNECTIONS = 64;
const SILENCE_LIMIT_MS = 90_000;
const NO_SUCH_PAGE = "There is no such page.";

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
      return [`GET /${name === "index.html" ? "" : name}`, { needs: "nothing", takes: nothing, run }];
    }),
  );
}

function requirePermission(context: PageContext, visitor: Visitor, needs: Need): void {
  if (needs === "nothing") return;
  const isAllowed = needs === "setup" ? visitor.maySetUp : visitor.permissions.has(needs);
  if (isAllowed) return;
  const permission = needs === "setup" ? "admin" : needs;
  if (context.settings.access.byPassword.size > 0) throw signInNeeded(permission);
  throw new RouteError(403, `The player's configuration does not give you the permission "${permission}".`);
}

function createApp(context: PageContext): Hono<{ Bindings: HttpBindings }> {
  const routes = {
    ...fileRoutes(),
    ...playerRoutes,
    ...libraryRoutes,
    ...keptRoutes,
    ...roomRoutes,
    ...sessionRoutes,
    ...setupRoutes,
    ...toolRoutes,
  };
  const sessions = new Sessions(context);
  const app = new Hono<{ Bindings: HttpBindings }>();
  app.use((http, next) => {
    refuseForeignHost(http, context.settings.page?.hostNames ?? []);
    refuseOtherSites(http);
    return next();
  });
  for (const [name, route] of Object.entries(routes)) {
    const [method = "", path = ""] = name.split(" ");
    app.on(method, path, async (http) => {
      const visitor = sessions.visitorOf(http);
      const needs = typeof route.needs === "function" ? route.needs(http.req.query()) : route.needs;
      requirePermission(context, visitor, needs);
      const input = await inputOf(http, route);
      return respond(http, await route.run({ context, sessions, visitor, http, input }));
    });
  }
  app.notFound((http: Http) => respondToError(new RouteError(404, NO_SUCH_PAGE), http));
  app.onError(respondToError);
  return app;
}

/** For a request whose host and path make no URL, which never reaches the routes. */
const refuseAddress = (): Response =>
  new Response(JSON.stringify({ error: NO_SUCH_PAGE }), { status: 404, headers: { "content-type": JSON_TYPE } });

/** Gives the function that serves one connection, to its end. */
export function createSite(context: PageContext): (socket: Socket) => Promise<void> {
  const answer = getRequestListener(createApp(context).fetch, { errorHandler: refuseAddress });
  const timeouts = { headersTimeout: 10_000, connectionsCheckingInterval: 2000, requestTimeout: 3_600_000 };
  const server = createServer(timeouts, (request, response) => {
    // Set here, they are on every reply, also on those that go past Hono.
    for (const [name, value] of Object.entries(securityHeaders)) response.setHeader(name, value);
    response.setHeader("cache-control", "no-store");
    void answer(request, response);
  });
  server.timeout = SILENCE_LIMIT_MS;
  // It never listens, but only this event makes it enforce its timeouts.
  server.emit("listening");

  let connections = 0;
  return async (socket) => {
    if (connections >= MAX_CONNECTIONS) {
      socket.destroy();
      return;
    }
    connections++;
    server.emit("connection", socket.setNoDelay());
    await once(socket, "close").catch(() => {});
    connections--;
  };
}

// Turns what a route gives, or throws, into a response.
import { pipeline } from "node:stream";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { ValiError } from "valibot";
import { CommandError, messageOf } from "../../base/errors.js";
import { safeJson } from "../../base/passwords.js";
import { ProblemError } from "../../base/problem.js";
import { MpdConnectionError } from "../../mpd-client/errors.js";
import { Content, Download } from "./content.js";
import { RouteError } from "./exchange.js";
import type { Http } from "./http.js";

export const JSON_TYPE = "application/json; charset=utf-8";

export function respond(http: Http, reply: object | void): Response {
  if (!reply) return http.body(null, 204);
  if (reply instanceof Download) {
    // As a web stream, it would be read thousands of chunks ahead of a slow visitor.
    const { outgoing } = http.env;
    outgoing.writeHead(200, { "content-type": reply.type });
    pipeline(reply.stream, outgoing, () => {});
    return RESPONSE_ALREADY_SENT;
  }
  if (!(reply instanceof Content)) return http.body(safeJson(reply), 200, { "content-type": JSON_TYPE });
  return http.body(reply.bytes as Uint8Array<ArrayBuffer>, 200, {
    "content-type": reply.type,
    "content-length": String(reply.bytes.length),
    "cache-control": reply.cacheControl,
  });
}

export function respondToError(error: unknown, http: Http): Response {
  if (!http.env.incoming.complete) http.header("connection", "close");
  const { status, message, more } = asRouteError(error);
  return http.body(safeJson({ error: message, ...more }), status, { "content-type": JSON_TYPE });
}

function asRouteError(error: unknown): RouteError {
  if (error instanceof RouteError) return error;
  if (error instanceof ValiError) return new RouteError(400, error.message);
  // Checks of the file server report their faults as data, so this one is the player's own socket.
  if (error instanceof MpdConnectionError) return new RouteError(503, "The player does not answer.");
  if (error instanceof ProblemError) return new RouteError(422, error.message, { problem: error.problem });
  if (error instanceof CommandError) {
    return new RouteError(409, error.message, { problem: { code: "command-refused", reason: error.reason } });
  }
  return new RouteError(500, messageOf(error), { problem: { code: "unexpected" } });
}

// Requests and replies, as the page's routes see them.
import type { IncomingMessage } from "node:http";
import type { Problem } from "../../base/problem.js";
import { within } from "../../base/timeout.js";
import type { Permission } from "../../commands/permissions.js";
import type { PageContext } from "./context.js";
import type { Sessions, Visitor } from "./sessions.js";

const MAX_JSON_BYTES = 16 * 1024;
const JSON_LIMIT_MS = 10_000;

/** The page shows the message as it is, unless there is a `problem`. */
export class RouteError extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** Further fields of the reply. */
    readonly more: { readonly problem?: Problem; readonly [field: string]: unknown } = {},
  ) {
    super(message);
  }
}

export const signInNeeded = (needs: Permission): RouteError =>
  new RouteError(401, "This needs the admin password.", { problem: { code: "sign-in-needed", needs } });

export interface Exchange {
  readonly context: PageContext;
  readonly sessions: Sessions;
  readonly visitor: Visitor;
  readonly request: IncomingMessage;
  /** The query of a GET. Empty for an upload. */
  readonly body: Readonly<Record<string, unknown>>;
  readonly setCookie: (cookie: string) => void;
}

/** "setup" is the permission "admin", and a sign-in too if there is an admin password. */
export type Need = Permission | "setup" | "nothing";

export interface Route {
  readonly needs: Need | ((body: Exchange["body"]) => Need);
  /** It reads the request's bytes itself. */
  readonly isUpload?: boolean;
  /** Gives Content, a stream of events, something to send as JSON, or nothing. */
  run(exchange: Exchange): Promise<object | void> | object | void;
}

/** By method and path, such as "GET /api/now". */
export type Routes = Readonly<Record<string, Route>>;

export async function readJson(request: IncomingMessage): Promise<Record<string, unknown>> {
  const tooLarge = new RouteError(413, "The request is larger than 16 KiB.");
  if (Number(request.headers["content-length"]) > MAX_JSON_BYTES) throw tooLarge;
  async function read(): Promise<string> {
    let bytes = Buffer.alloc(0);
    for await (const piece of request.iterator({ destroyOnReturn: false })) {
      bytes = Buffer.concat([bytes, piece as Buffer]);
      if (bytes.length > MAX_JSON_BYTES) throw tooLarge;
    }
    return bytes.toString();
  }
  const text = await within(JSON_LIMIT_MS, read(), "The request took too long to arrive.");
  try {
    const data: unknown = JSON.parse(text || "{}");
    if (typeof data === "object" && data !== null && !Array.isArray(data)) return data as Record<string, unknown>;
  } catch {
    // JSON's own message quotes the text, which may hold a password.
  }
  throw new RouteError(400, "Expected a JSON object.");
}

export function numberUpTo(limit: number, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value <= limit) return value;
  throw new RouteError(400, `Expected a number from 0 to ${limit}.`);
}

export function textIn(value: unknown): string {
  if (typeof value === "string" && !/[\0\r\n]/.test(value)) return value;
  throw new RouteError(400, "Expected one line of text.");
}

export function oneOf<const Choice>(choices: readonly Choice[], value: unknown): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new RouteError(400, `Expected one of ${choices.join(", ")}.`);
}

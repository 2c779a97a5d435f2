// Requests and replies, as the page's routes see them.
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { GenericSchema } from "valibot";
import type { Problem } from "../../base/problem.js";
import type { Permission } from "../../commands/permissions.js";
import type { PageContext } from "./context.js";
import type { Http } from "./http.js";
import type { Sessions, Visitor } from "./sessions.js";

/** The page shows the message as it is, unless there is a `problem`. */
export class RouteError extends Error {
  constructor(
    readonly status: ContentfulStatusCode,
    message: string,
    /** Further fields of the reply. */
    readonly more: { readonly problem?: Problem; readonly [field: string]: unknown } = {},
  ) {
    super(message);
  }
}

export const signInNeeded = (needs: Permission): RouteError =>
  new RouteError(401, "This needs the admin password.", { problem: { code: "sign-in-needed", needs } });

export interface Exchange<Input = unknown> {
  readonly context: PageContext;
  readonly sessions: Sessions;
  readonly visitor: Visitor;
  readonly http: Http;
  /** The JSON of a POST, or the query of a GET or an upload, as the route's schema gives it. */
  readonly input: Input;
}

/** "setup" is the permission "admin", and a sign-in too if there is an admin password. */
export type Need = Permission | "setup" | "nothing";

export interface Route<Input = unknown> {
  readonly needs: Need | ((query: Readonly<Record<string, string>>) => Need);
  readonly takes: GenericSchema<unknown, Input>;
  /** It reads the request's bytes itself. */
  readonly isUpload?: boolean;
  /** Gives Content, a Download, something to send as JSON, or nothing. */
  run(exchange: Exchange<Input>): Promise<object | void> | object | void;
}

/** Has the compiler hold `run` to the schema. */
export const route = <Input>(definition: Route<Input>): Route<Input> => definition;

/** By method and path, such as "GET /api/now". */
export type Routes = Readonly<Record<string, Route>>;

import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";

/** Hono's view of one request. Node's own is in `env`. */
export type Http = Context<{ Bindings: HttpBindings }, string>;

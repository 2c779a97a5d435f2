// Reads what a request brings, for its route's schema.
import { bodyLimit } from "hono/body-limit";
import * as v from "valibot";
import { within } from "../../base/timeout.js";
import { type Route, RouteError } from "./exchange.js";
import type { Http } from "./http.js";
import { requireType } from "./guards.js";

const JSON_LIMIT_MS = 10_000;
/** JSON's own message quotes the text, which may hold a password. */
const NOT_AN_OBJECT = "Expected a JSON object.";

const limitSize = bodyLimit({
  maxSize: 16 * 1024,
  onError() {
    throw new RouteError(413, "The request is larger than 16 KiB.");
  },
});

const jsonObject = v.pipe(
  v.string(),
  v.parseJson(undefined, NOT_AN_OBJECT),
  v.check((data) => data instanceof Object && !Array.isArray(data), NOT_AN_OBJECT),
);

async function jsonIn(http: Http): Promise<unknown> {
  let text = "";
  const reading = limitSize(http, async () => {
    text = await http.req.text();
  });
  await within(JSON_LIMIT_MS, reading, "The request took too long to arrive.");
  return v.parse(jsonObject, text || "{}");
}

export async function inputOf(http: Http, { takes, isUpload }: Route): Promise<unknown> {
  const isPost = http.req.method === "POST";
  if (isPost) requireType(http, isUpload ? "application/octet-stream" : "application/json");
  const data = isPost && !isUpload ? await jsonIn(http) : http.req.query();
  return v.parse(takes, data, { abortEarly: true });
}

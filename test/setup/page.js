import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { startMoonlet } from "../rig/moonlet.js";
import { accepts, nextPort } from "../rig/ports.js";

/** A player with its page on. `get` and `post` give { status, headers, bytes, text, data }. */
export async function startWithPage(scope, config, options = {}) {
  const pagePort = options.pagePort ?? nextPort();
  const player = await startMoonlet(scope, ['setup_page "yes"', `setup_page_port "${pagePort}"`, ...config], options);
  await player.until(() => accepts(pagePort), "the page listens");

  const ask = (method, path, headers, body) =>
    new Promise((resolve, reject) => {
      const target = { host: "127.0.0.1", port: pagePort, method, path, headers, agent: false };
      const onResponse = async (response) => {
        const bytes = await buffer(response);
        const text = bytes.toString();
        const data = response.headers["content-type"]?.startsWith("application/json") ? JSON.parse(text) : undefined;
        resolve({ status: response.statusCode, headers: response.headers, bytes, text, data });
      };
      request(target, onResponse).on("error", reject).end(body);
    });
  return {
    ...player,
    pagePort,
    url: `http://127.0.0.1:${pagePort}/`,
    ask,
    get: (path, headers) => ask("GET", path, headers),
    post: (path, data = {}, headers = {}) =>
      ask("POST", path, { "content-type": "application/json", ...headers }, JSON.stringify(data)),
  };
}

/** The header that sends back the cookie of a reply. */
export const cookieOf = ({ headers }) => ({ cookie: headers["set-cookie"][0].split(";")[0] });

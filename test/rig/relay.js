import { once } from "node:events";
import { connect, createServer } from "node:net";
import { nextPort } from "./ports.js";
import { defer } from "./scope.js";

/** One whole request: a command list, or a line that does not begin one. */
const REQUEST = /^(?:command_list_(?:ok_)?begin\n[^]*?\ncommand_list_end\n|(?!command_list_)[^\n]*\n)/;

/**
 * A relay in front of the MPD at `serverPort`, which can lose or delay any one request or reply. Each fault applies
 * once, to the next request that `matches`: a RegExp, or a function of the request's text. With `version`, the server
 * greets as that version of MPD.
 */
export async function startRelay(scope, serverPort, { version } = {}) {
  const port = nextPort();
  const links = new Set();
  const faults = [];
  const requests = [];

  function serve(client) {
    const server = connect(serverPort, "127.0.0.1").setNoDelay(true);
    const link = { client, server, lastRequest: "", intercept: undefined };
    links.add(link);
    let unsent = "";
    client.on("data", (data) => {
      unsent += data.toString("latin1");
      for (;;) {
        const request = REQUEST.exec(unsent)?.[0];
        if (!request) return;
        if (link.isStale) return client.resetAndDestroy();
        unsent = unsent.slice(request.length);
        const bytes = Buffer.from(request, "latin1");
        link.lastRequest = bytes.toString();
        requests.push(link.lastRequest);
        const index = faults.findIndex(({ matches }) => matches(link.lastRequest));
        if (index < 0) server.write(bytes);
        else faults.splice(index, 1)[0].apply(link, bytes);
      }
    });
    server.once("data", (greeting) => {
      client.write(version ? `OK MPD ${version}\n` : greeting);
      server.on("data", (data) => (link.intercept ? link.intercept(data) : client.write(data)));
    });
    server.on("close", () => link.isStale || client.end());
    client.on("close", () => link.outlivesClient || server.destroy());
    for (const socket of [client, server]) socket.on("error", () => {});
  }

  const listener = createServer({ noDelay: true }, serve).listen(port, "127.0.0.1");
  defer(scope, () => {
    listener.close();
    for (const { client, server } of links) for (const socket of [client, server]) socket.destroy();
  });
  await once(listener, "listening");

  /** Resolves with what `apply` passes to its last argument, once the fault has struck. */
  const fault = (apply) => (matches) =>
    new Promise((struck) =>
      faults.push({
        matches: matches instanceof RegExp ? (text) => matches.test(text) : matches,
        apply: (link, bytes) => apply(link, bytes, struck),
      }),
    );

  return {
    port,
    /** The text of every request so far. */
    requests,
    /** The database block of a satellite. */
    proxy: (...more) => ["database {", 'plugin "proxy"', 'host "127.0.0.1"', `port "${port}"`, ...more, "}"].join("\n"),
    /** The server carries the request out, and the connection breaks in place of the reply. */
    loseReply: fault((link, bytes, struck) => {
      link.intercept = () => struck(void link.client.destroy());
      link.server.write(bytes);
    }),
    /** The server carries the request out. Resolves with a function that lets the reply through. */
    delayReply: fault((link, bytes, struck) => {
      const held = [];
      link.intercept = (data) => {
        held.push(data);
        struck(() => {
          link.intercept = undefined;
          link.client.write(Buffer.concat(held));
        });
      };
      link.server.write(bytes);
    }),
    /** The connection breaks before the request arrives. Resolves with a function that delivers it after all. */
    loseRequest: fault((link, bytes, struck) => {
      link.outlivesClient = true;
      link.client.destroy();
      struck(() => {
        link.server.write(bytes);
        return once(link.server, "data");
      });
    }),
    /** Closes the connections that are not in `idle`, as MPD's time-out does. A client learns of it when it next sends. */
    closeUnnoticed() {
      for (const link of links) {
        if (/^(no)?idle|^status/.test(link.lastRequest)) continue;
        link.isStale = true;
        link.server.destroy();
      }
    },
    /** Forgets the faults that have not struck. */
    clearFaults: () => void faults.splice(0),
  };
}

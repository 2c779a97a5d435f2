import { once } from "node:events";
import { connect } from "node:net";
import { defer } from "./scope.js";
import { until } from "./waiting.js";

export const quote = (argument) => `"${String(argument).replace(/["\\]/g, "\\$&")}"`;

/** The `name: value` lines of a reply. */
export const pairsOf = (reply) => [...reply.matchAll(/^([^:\n]+): (.*)$/gm)].map(([, name, value]) => [name, value]);

/** A client of MPD's protocol. `address` is a port on loopback, or options for net.connect. */
export async function connectClient(scope, address) {
  const socket = connect(typeof address === "number" ? { port: address, host: "127.0.0.1" } : address);
  defer(scope, () => socket.destroy());
  await once(socket, "connect");
  socket.setNoDelay(true);
  const nextReply = replyReader(socket);

  const client = {
    socket,
    greeting: (await nextReply()).toString(),
    /** The next whole reply as bytes, through its OK or ACK line. Rejects if the connection closes first. */
    nextReply,
    /** Sends text as it is, and gives the whole reply, ACK or not. */
    async exchange(text) {
      socket.write(`${text}\n`);
      return (await nextReply()).toString();
    },
    /** Sends a command with its arguments quoted, and gives the reply's pairs. Throws on ACK. */
    async send(command, ...args) {
      const reply = await client.exchange([command, ...args.map(quote)].join(" "));
      const ack = /^ACK .*/m.exec(reply);
      if (ack) throw new Error(ack[0]);
      return pairsOf(reply);
    },
    values: async (name, ...command) =>
      (await client.send(...command)).filter((pair) => pair[0] === name).map((pair) => pair[1]),
    status: async () => Object.fromEntries(await client.send("status")),
    queue: () => client.values("file", "playlistinfo"),
    /** Waits for a status that passes the check, and gives it. */
    untilStatus: (check) =>
      until(
        async () => {
          const status = await client.status();
          return check(status) && status;
        },
        async () => `${check}; the status is ${JSON.stringify(await client.status())}`,
      ),
  };
  return client;
}

function replyReader(socket) {
  let whole = [];
  let rest = Buffer.alloc(0);
  let closed = false;
  const replies = [];
  const waiters = [];
  const settle = () => {
    while (waiters.length > 0 && (replies.length > 0 || closed)) {
      const { resolve, reject } = waiters.shift();
      if (replies.length > 0) resolve(replies.shift());
      else reject(new Error("the connection closed"));
    }
  };
  socket.on("data", (data) => {
    rest = rest.length > 0 ? Buffer.concat([rest, data]) : data;
    let start = 0;
    let at = 0;
    for (;;) {
      const end = rest.indexOf(10, at);
      if (end < 0) break;
      const head = rest.toString("latin1", at, Math.min(end, at + 20));
      const next = end + 1 + (head.startsWith("binary: ") ? Number(head.slice(8)) + 1 : 0);
      if (next > rest.length) break;
      at = next;
      if (!/^(OK$|OK MPD |ACK )/.test(head)) continue;
      replies.push(Buffer.concat([...whole, rest.subarray(start, at)]));
      whole = [];
      start = at;
    }
    if (at > start) whole.push(rest.subarray(start, at));
    rest = rest.subarray(at);
    settle();
  });
  socket.on("error", () => {});
  socket.on("close", () => {
    closed = true;
    settle();
  });
  return () =>
    new Promise((resolve, reject) => {
      waiters.push({ resolve, reject });
      settle();
    });
}

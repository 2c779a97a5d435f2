import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { installUpdate, saveCardSettings } from "#src/appliance/requests.js";
import { serveRequest } from "#src/appliance/serve.js";
import { defer, scratchFolder } from "../rig/scope.js";

async function listen(t, onConnection) {
  const path = join(scratchFolder(t), "requests");
  const server = createServer({ allowHalfOpen: true }, onConnection).listen(path);
  defer(t, () => server.close());
  await once(server, "listening");
  return path;
}

test("root refuses a wrong value, an SSH key, and an endless request", async (t) => {
  const path = await listen(t, (socket) => serveRequest(socket, (reply) => socket.end(JSON.stringify(reply))));
  await assert.rejects(saveCardSettings({ dac: "gramophone" }, path), /dac: "gramophone" is not one of/);
  await assert.rejects(saveCardSettings({ ssh_key: "" }, path), /only on the card/);
  await assert.rejects(saveCardSettings({ name: "x".repeat(20_000) }, path), /too long/);
});

test("a bundle follows its request unchanged", async (t) => {
  const pieces = [];
  const path = await listen(t, (socket) =>
    socket.on("data", (piece) => pieces.push(piece)).on("end", () => socket.end('{"restarts":"box"}')),
  );
  const bundle = Buffer.alloc(1 << 20, "\n\0\xff", "latin1");
  assert.deepEqual(await installUpdate([bundle], path), { restarts: "box" });
  assert.ok(Buffer.concat(pieces).equals(Buffer.concat([Buffer.from('{"update":true}\n'), bundle])));
});

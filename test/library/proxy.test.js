import assert from "node:assert/strict";

import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { dropPackets } from "../rig/outage.js";
import { nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { writeFiles, writeMpdDatabase } from "./collection.js";
import { filesOf, proxyBlock, startMirror, startPassThrough, update } from "./players.js";

/** A server with one large folder, which has a small one within. Its songs are too many for one reply. */
async function serverWithFolder(t, count, settings) {
  const padded = (index) => String(index).padStart(5, "0");
  const uris = [...Array.from({ length: count }, (_, index) => `big/${padded(index)}.flac`), "big/sub/last.flac"];
  const songs = uris.map((uri) => ({ uri, seconds: 200, tags: { Album: "long".repeat(90), Title: uri } }));
  const home = writeMpdDatabase(scratchFolder(t), songs);
  return { uris, server: await startMpd(t, scratchFolder(t), { home, settings }) };
}

test("a folder of 20,000 songs is added in order, within the server's output limit", async (t) => {
  const { uris, server } = await serverWithFolder(t, 20_000);
  for (const { client } of [await startPassThrough(t, server), await startMirror(t, server)]) {
    await client.send("add", "big");
    await client.send("tagtypes", "clear");
    assert.equal((await client.queue()).join(), uris.join());
    const listing = await client.exchange("lsinfo big");
    assert.equal(listing.match(/^file: /gm).length, 20_000);
    assert.ok(listing.endsWith("directory: big/sub\nLast-Modified: 2023-11-14T22:13:20Z\nOK\n"));
  }
  assert.doesNotMatch(server.output(), /buffer is full/);
});

test("pages shrink to fit a server with a small output limit", async (t) => {
  const { uris, server } = await serverWithFolder(t, 1500, ['max_output_buffer_size "64"']);
  for (const { client } of [await startPassThrough(t, server), await startMirror(t, server)]) {
    assert.equal((await filesOf(client)).join(), uris.join());
    assert.equal((await client.values("Title", "list", "title")).length, uris.length);
  }
});

test("updates are forwarded, and the server's events relayed", async (t) => {
  const music = writeFiles(scratchFolder(t), { "a.flac": {}, "root.m3u": "a.flac\n" });
  const server = await startMpd(t, music);
  await server.client.send("save", "stored");
  const satellite = await startPassThrough(t, server);
  const listener = await satellite.connect();
  writeFiles(music, { "new/b.flac": {} });
  await update(satellite.client, "new");
  assert.deepEqual(await listener.values("changed", "idle", "database", "update"), ["database", "update"]);
  assert.deepEqual(await filesOf(satellite.client), ["a.flac", "new/b.flac"]);
  assert.deepEqual(await satellite.client.values("playlist", "listall"), ["root.m3u"]);
});

test("a wrong password, host or port is named, and the daemon stays up", async (t) => {
  const music = writeFiles(scratchFolder(t), { "a.flac": {} });
  const server = await startMpd(t, music, { settings: ['password "right@read,control"'], password: "right" });
  const stranger = createServer((socket) => socket.on("error", () => {}).end("SSH-2.0\r\n")).listen(
    nextPort(),
    "127.0.0.1",
  );
  defer(t, () => stranger.close());
  await once(stranger, "listening");
  for (const [block, cause] of [
    [proxyBlock(server.port, 'password "secret1"'), /incorrect password/],
    [proxyBlock(server.port), /needs a password/],
    [proxyBlock(nextPort()), /connection refused/],
    [proxyBlock(stranger.address().port), /not an MPD/],
    ['database {\nplugin "proxy"\nhost "nas.invalid"\n}', /nas.invalid:6600: cannot resolve/],
  ]) {
    const satellite = await startMoonlet(t, [block, nullOutput]);
    await satellite.logged(cause);
    await assert.rejects(satellite.client.send("lsinfo"), cause);
    assert.equal((await satellite.client.status()).state, "stop");
    assert.doesNotMatch(satellite.output(), /secret1/);
    await satellite.stop();
  }
  const byName = ["database {", 'plugin "proxy"', 'host "localhost"', `port "${server.port}"`, 'password "right"', "}"];
  assert.deepEqual(await filesOf((await startMoonlet(t, [...byName, nullOutput])).client), ["a.flac"]);
});

test("a killed server is an error until it is back, which raises a database event", async (t) => {
  const music = writeFiles(scratchFolder(t), { "a.flac": {} });
  const server = await startMpd(t, music);
  const { client } = await startPassThrough(t, server);
  assert.deepEqual(await filesOf(client), ["a.flac"]);
  await server.stop("SIGKILL");
  await assert.rejects(client.send("lsinfo"), /ACK \[52@0\] \{lsinfo\} upstream MPD 127.0.0.1:\d+: connection refused/);
  await startMpd(t, music, { home: server.home, port: server.port });
  assert.deepEqual(await filesOf(client), ["a.flac"]);
  assert.deepEqual(await client.values("changed", "idle", "database"), ["database"]);
});

test("while the server drops packets, clients are answered", async (t) => {
  const server = await startMpd(t, writeFiles(scratchFolder(t), { "a.flac": {} }));
  const [plain, mirrored] = [await startPassThrough(t, server), await startMirror(t, server)];
  assert.deepEqual(await filesOf(plain.client), ["a.flac"]);
  const restore = dropPackets(t, [server.port]);

  const unanswered = assert.rejects((await plain.connect()).send("lsinfo"), /no answer/);
  assert.equal((await plain.client.status()).state, "stop");
  assert.deepEqual(await filesOf(mirrored.client), ["a.flac"]);
  await unanswered;
  await assert.rejects(plain.client.send("list", "album"), /no answer/);
  restore();
  await until(async () => (await plain.client.exchange("listall")) === "file: a.flac\nOK\n");
});

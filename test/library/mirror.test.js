import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { generatedSongs, writeFiles, writeSongs } from "./collection.js";
import { cacheFolderOf, copied, filesOf, indexFileOf, proxyBlock, startMirror, update } from "./players.js";

// MPD may shift a duration by a millisecond when it restarts, unless it is whole seconds.
const songs = Array.from(generatedSongs(300), (song) => ({ ...song, seconds: 180 }));

async function serverWithSongs(t) {
  const music = writeSongs(scratchFolder(t), songs);
  return { music, server: await startMpd(t, music) };
}

const restart = (t, server, { home }) => startMoonlet(t, [proxyBlock(server.port), nullOutput], { home });
const everything = ({ client }) => client.exchange("listallinfo");

test("additions, changes, moves and deletions are taken in, and only they are written", async (t) => {
  const { music, server } = await serverWithSongs(t);
  const satellite = await startMirror(t, server);
  writeFiles(music, { "0 new/a.flac": { Artist: "Newcomer" }, [songs[120].uri]: { Title: "Retagged" } });
  renameSync(join(music, songs[200].uri), join(music, "0 new/moved.flac"));
  rmSync(join(music, songs[280].uri));
  // MPD compares times in whole seconds.
  utimesSync(join(music, songs[120].uri), 1e9, 1e9);
  await update(satellite.client);
  const expected = await everything(server);
  assert.equal(await everything(satellite), expected);
  assert.ok((await copied(satellite, 2)) < 20);

  await server.stop("SIGKILL");
  await satellite.logged(/connection refused/);
  assert.equal(await everything(satellite), expected);
  assert.deepEqual(await filesOf(satellite.client, "search", "any", "retagged"), [songs[120].uri]);
  assert.deepEqual(await filesOf(satellite.client, "find", "title", songs[280].tags.Title), []);
});

test("the copy outlives a restart, is not written while current, and catches up on reconnection", async (t) => {
  const { music, server } = await serverWithSongs(t);
  const first = await startMirror(t, server);
  const expected = await everything(server);
  await first.stop();
  const writtenMs = () => statSync(indexFileOf(first)).mtimeMs;
  const before = writtenMs();
  const second = await restart(t, server, first);
  assert.equal(await everything(second), expected);
  await second.stop();
  assert.equal(writtenMs(), before);

  writeFiles(music, { "later.flac": {} });
  await server.update();
  await server.stop();
  const third = await restart(t, server, first);
  assert.equal(await everything(third), expected);
  await startMpd(t, music, { home: server.home, port: server.port });
  assert.equal(await copied(third), 1);
  assert.deepEqual(await filesOf(third.client, "lsinfo"), ["later.flac"]);
});

test("a sync that is cut off leaves the last good copy", async (t) => {
  const { music, server } = await serverWithSongs(t);
  const sockets = new Set();
  let cutsOff = false;
  const relay = createServer((near) => {
    const far = connect(server.port, "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    far.pipe(near).on("data", (request) => {
      if (!cutsOff || !request.includes("listallinfo")) return far.write(request);
      relay.close();
      for (const socket of sockets) socket.destroy();
    });
  }).listen(nextPort(), "127.0.0.1");
  defer(t, () => relay.close());
  await once(relay, "listening");
  const satellite = await startMirror(t, relay.address());
  const expected = await everything(server);

  cutsOff = true;
  writeFiles(music, { "first in the order.flac": {} });
  await server.update();
  await satellite.logged(/cannot bring .* up to date/);
  assert.equal(await everything(satellite), expected);
});

test("syncing goes on after the clock has stepped forward during a copy", async (t) => {
  const { music, server } = await serverWithSongs(t);
  const clock = join(scratchFolder(t), "clock.cjs");
  writeFileSync(clock, "let now = Date.now(); Date.now = () => (now += 3 * 86_400_000);");
  let hasChanged = false;
  const relay = createServer((near) => {
    const far = connect(server.port, "127.0.0.1");
    for (const socket of [near, far]) socket.on("error", () => {});
    // Only a copy during which the server has changed is followed by a rest.
    far.pipe(near).on("data", async (request) => {
      if (!hasChanged && request.includes("listallinfo")) {
        hasChanged = true;
        writeFiles(music, { "meanwhile.flac": {} });
        await server.update();
      }
      far.write(request);
    });
  }).listen(nextPort(), "127.0.0.1");
  defer(t, () => relay.close());
  await once(relay, "listening");
  const config = [proxyBlock(relay.address().port), nullOutput, 'log_level "info"'];
  const satellite = await startMoonlet(t, config, { env: { NODE_OPTIONS: `--require ${clock}` } });
  await satellite.logged(/has changed again[^]*the copy is current: 301 songs/);
});

test("a damaged copy is rebuilt, and clients never notice", async (t) => {
  const { server } = await serverWithSongs(t);
  const expected = await everything(server);
  let satellite = await startMirror(t, server);
  const file = indexFileOf(satellite);
  for (const damage of [
    (bytes) => bytes.fill(0xa5, 20_000),
    (bytes) => bytes.fill(1, 0, 200),
    (bytes) => bytes.subarray(0, 9000),
  ]) {
    await satellite.stop();
    writeFileSync(file, damage(readFileSync(file)));
    satellite = await restart(t, server, satellite);
    assert.equal(await everything(satellite), expected);
    await satellite.logged(/is damaged/);
    await copied(satellite);
  }
});

test("on a full disk queries pass through, and on a read-only one the copy still answers", async (t) => {
  const { server } = await serverWithSongs(t);
  const expected = await everything(server);
  const place = { home: scratchFolder(t) };
  const cache = cacheFolderOf(place);
  mkdirSync(cache, { recursive: true });
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=120k", "tmpfs", cache]);
  defer(t, () => execFileSync("umount", ["-l", cache]));
  const onFull = await restart(t, server, place);
  await onFull.logged(/cannot bring .* up to date: .*disk is full/);
  assert.equal(await everything(onFull), expected);
  execFileSync("mount", ["-o", "remount,size=8m", cache]);
  await copied(onFull);

  await onFull.stop();
  await server.stop();
  execFileSync("mount", ["-o", "remount,ro", cache]);
  assert.equal(await everything(await restart(t, server, place)), expected);
});

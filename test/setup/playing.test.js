// The page tells the truth of what changes without a command: in the middle of a song, and during a pause.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { startNfs } from "../rig/nfs.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { openPhone } from "./browser.js";
import { startWithPage } from "./page.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "song.wav"), noise({ seconds: 20 }));
writeSong(join(music, "short.wav"), noise({ seconds: 6, seed: 2 }));
const dac = virtualDac(fileScope);
const nfs = await startNfs(fileScope, music);
const config = [`music_directory "${nfs.url}"`, `playlist_directory "${scratchFolder(fileScope)}"`, dac.output()];
const [player, page] = await Promise.all([
  startWithPage(fileScope, config, { env: dac.env }),
  openPhone(fileScope, { reducedMotion: "reduce" }),
]);
const { client } = player;
await client.untilStatus((status) => !status.updating_db);
page.setDefaultTimeout(20_000);
await page.goto(`${player.url}#playing`);
const verdict = (words) => page.getByText(words, { exact: true });
const banner = page.locator(".banners .banner");

async function play(...songs) {
  await client.send("clear");
  for (const song of songs) await client.send("add", song);
  await client.send("play");
}

async function serve(t, answer) {
  const server = createServer(answer).listen(0, "127.0.0.1");
  defer(t, () => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}/song.wav`;
}

test("a crossfade is not bit-perfect", async () => {
  await client.send("crossfade", 3);
  await play("short.wav", "song.wav");
  await verdict("Bit-perfect").waitFor();
  await page.getByText("mix with the next song").waitFor();
  await verdict("Not bit-perfect").waitFor();
  await verdict("Bit-perfect").waitFor();
  await client.send("crossfade", 0);
});

test("a buffer that runs dry is not bit-perfect, until the music goes on", async (t) => {
  const bytes = readFileSync(join(music, "song.wav"));
  const firstPart = 4 * 176_400;
  let isAway = false;
  let first;
  const url = await serve(t, (request, response) => {
    if (isAway) return void request.socket.destroy();
    const from = Number(/bytes=(\d+)/.exec(request.headers.range ?? "")?.[1] ?? 0);
    const range = `bytes ${from}-${bytes.length - 1}/${bytes.length}`;
    response.writeHead(206, { "content-length": bytes.length - from, "content-range": range });
    if (first?.destroyed || from > 0) return void response.end(bytes.subarray(from));
    first = response;
    response.write(bytes.subarray(0, firstPart));
  });
  await play(url);
  await verdict("Bit-perfect").waitFor();
  isAway = true;
  first.destroy();
  await verdict("Bit-perfect").waitFor({ state: "detached" });
  assert.match(await client.exchange("outputs"), /path_held_up/);
  isAway = false;
  await verdict("Bit-perfect").waitFor();
});

test("during a pause the banner follows the DAC and the share, and stays in sight", async () => {
  await play("song.wav");
  await client.untilStatus(({ elapsed }) => elapsed > 0);
  dac.unplug();
  await banner.getByText("No sound reaches").waitFor();
  await client.send("pause", 1);
  dac.plugIn();
  await banner.waitFor({ state: "detached" });
  dac.unplug();
  await banner.getByText("No sound reaches").waitFor();
  dac.plugIn();
  await nfs.kill();
  await banner.getByText("The music cannot be reached").waitFor();

  await page.setViewportSize({ width: 390, height: 400 });
  await page.evaluate("scrollTo(0, 10000)");
  assert.ok((await page.evaluate("scrollY")) > 200);
  assert.ok((await banner.boundingBox()).y >= 0);
  await nfs.start();
  await banner.waitFor({ state: "detached" });
  assert.equal((await client.status()).state, "pause");
});

test("a dead station's error goes with the station", async (t) => {
  const gone = await serve(t, (_request, response) => response.writeHead(404).end());
  const silent = await serve(t, (request) => request.socket.destroy());
  const addStation = async (url) => {
    await player.post("/api/add-station", { id: url, title: "Dead" });
    return (await player.get("/api/list?kind=stations&start=0")).data.items[0].id;
  };
  const removeStation = (id) => player.post("/api/remove-station", { id });
  const removeEntry = async () =>
    player.post("/api/remove", { value: Number(await client.values("Id", "playlistinfo")) });
  const cases = [
    [gone, removeStation],
    [silent, removeStation],
    [gone, removeEntry],
    [gone, () => player.post("/api/clear")],
  ];
  for (const [url, remove] of cases) {
    const id = await addStation(url);
    await play(id);
    await banner
      .getByText(/station/)
      .first()
      .waitFor();
    assert.equal((await remove(id)).status, 204);
    await banner.waitFor({ state: "detached" });
    await until(async () => !(await client.status()).error);
  }
});

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { connectClient } from "../rig/client.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { environmentAt, moonletCommand } from "../rig/moonlet.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";
import { openPhone } from "../setup/browser.js";

// In this file's own mount namespace: no sound card, no music, and the example that the mpd package installs.
writeFileSync("/run/example.conf", 'music_directory "/var/lib/mpd/music"\nuser "mpd"\nbind_to_address "localhost"\n');
execFileSync("sh", [
  "-ec",
  `mount --bind /run/example.conf /etc/mpd.conf
  for folder in /var/lib/mpd /dev/snd; do [ ! -d $folder ] || mount -t tmpfs tmpfs $folder; done`,
]);

async function startBare(t, home, ...flags) {
  const moonlet = startProcess(t, moonletCommand, flags, { env: environmentAt(home) });
  await moonlet.logged(/Connect .* port 6600/);
  return { ...moonlet, client: await connectClient(t, 6600) };
}

test("with nothing, it plays a sample album in silence and says so; with music, it plays that", async (t) => {
  const home = scratchFolder(t);
  const first = await startBare(t, home);
  assert.match(first.output(), /passing over \/etc\/mpd\.conf[^]*Music +a generated sample album[^]*Output +silent/);
  await first.client.untilStatus((status) => status.state === "play" && Number(status.elapsed) > 0.1);
  assert.deepEqual(await first.client.values("Title", "playlistinfo"), ["Left", "Right", "Together"]);
  await first.stop();

  await writeSong(join(home, "Music/Artist/Album/song.flac"), noise({ seconds: 20 }));
  const second = await startBare(t, home);
  assert.ok(second.output().includes(join(home, "Music")));
  await second.client.untilStatus((status) => status.state === "play");
  assert.deepEqual(await second.client.queue(), ["Artist/Album/song.flac"]);
});

const listenersOfPage = () => execFileSync("ss", ["-Hltn", "sport", "6680"], { encoding: "utf8" }).match(/\S+:6680/g);

test("it prints the address of its page, which only this machine reaches, and whose settings last", async (t) => {
  const home = scratchFolder(t);
  const first = await startBare(t, home);
  const [, address] = /Page +(\S+)/.exec(first.output());
  assert.deepEqual(listenersOfPage(), ["127.0.0.1:6680"]);
  const page = await openPhone(t);
  await page.goto(address);
  await page.getByRole("button", { name: "Pause" }).first().waitFor();
  const saving = { method: "POST", headers: { "content-type": "application/json" }, body: '{"name":"Desk"}' };
  assert.equal((await fetch(`${address}api/settings`, saving)).status, 200);
  await first.stop();

  await startBare(t, home);
  await page.reload();
  await page.getByText("Desk").first().waitFor();
});

test("a playlist that a release stored beside the sample is still there", async (t) => {
  const home = scratchFolder(t);
  const playlists = join(home, ".cache/moonlet/sample/state/playlists");
  mkdirSync(playlists, { recursive: true });
  writeFileSync(join(playlists, "Radio.m3u"), "http://127.0.0.1:9/\n");
  const { client } = await startBare(t, home);
  assert.deepEqual(await client.values("file", "listplaylist", "Radio"), ["http://127.0.0.1:9/"]);
});

test("as a service, it makes no sound unasked, and has no page", async (t) => {
  const { client } = await startBare(t, scratchFolder(t), "--systemd");
  assert.equal(listenersOfPage(), null);
  await client.send("update");
  await client.untilStatus((status) => !status.updating_db);
  assert.deepEqual(await client.values("songs", "stats"), ["3"]);
  assert.deepEqual(await client.queue(), []);
});

test("the example is passed over when its music folder cannot be listed", async (t) => {
  writeFileSync("/var/lib/mpd/music", "");
  t.after(() => rmSync("/var/lib/mpd/music"));
  assert.match((await startBare(t, scratchFolder(t), "--systemd")).output(), /passing over/);
});

test("an /etc/mpd.conf that somebody has set up is read", async (t) => {
  writeFileSync("/run/example.conf", 'music_directory "/var/lib/mpd/music"\naudio_output { type "null" name "x" }');
  await startProcess(t, moonletCommand, [], { env: environmentAt(scratchFolder(t)) }).logged(/started with \/etc\/mpd/);
});

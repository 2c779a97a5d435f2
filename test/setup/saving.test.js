import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { readSavedChoices } from "#src/preferences/setup-json.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { nullOutput } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { sambaPassword, sambaUser, startSamba } from "../rig/samba.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { runMoonlet } from "./commands.js";
import { cookieOf, startWithPage } from "./page.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "album/long.wav"), noise({ frames: 44_100 * 30 }));
const locked = { settings: ['password "open sesame@read,add,control,admin"'], password: "open sesame" };
const [mpd, samba] = await Promise.all([startMpd(fileScope, music, locked), startSamba(fileScope, music)]);
const dac = virtualDac(fileScope, { formats: "S16_LE" });
const spare = virtualDac(fileScope, { name: "spare", beside: dac, formats: "S32_LE", speed: 4 });
const server = `127.0.0.1:${mpd.port}`;
let page = await startWithPage(fileScope, [dac.output()], { env: dac.env });
const choicesFile = join(page.home, ".local/state/moonlet/setup.json");
const now = async () => (await page.get("/api/now")).data;

test("good settings run at once, and their passwords never come back", async () => {
  const choices = { name: "Den", server, server_password: "open sesame", share: samba.signedUrl("private") };
  assert.equal((await page.post("/api/settings", choices)).status, 200);
  assert.equal((await page.post("/api/add", { kind: "folder", id: "album", when: "now" })).status, 204);
  await dac.untilPlayed(1);
  await (await page.connect()).send("repeat", 1);

  const setup = await page.get("/api/setup");
  assert.deepEqual([setup.data.values.share, setup.data.values.share_user], ["smb://127.0.0.1/private", sambaUser]);
  assert.deepEqual(setup.data.hasPassword, { server_password: true, share_password: true, admin_password: false });
  const replies = [
    setup,
    await page.get("/api/now"),
    await page.post("/api/doctor"),
    await page.post("/api/shares", { server }),
  ];
  assert.equal(replies[3].data.songCount, 1);
  assert.doesNotMatch(replies.map((reply) => reply.text).join() + page.output(), /sesame|p@ss|p%40ss/);
  assert.equal(statSync(choicesFile).mode & 0o777, 0o600);
  assert.equal(JSON.parse(readFileSync(choicesFile, "utf8")).choices.share_password, sambaPassword);
});

test("bad settings leave the old ones running", async (t) => {
  const [{ startedMs }, saved] = [await now(), readFileSync(choicesFile, "utf8")];
  spare.unplug();
  defer(t, spare.plugIn);
  const bad = [
    [{ name: "Lost", server: "127.0.0.1:9" }, "upstream"],
    [{ share_password: "wrong" }, "share"],
    [{ share: `${samba.url}/album` }, "song"],
    [{ dac: "spare" }, "dac"],
  ];
  for (const [choices, step] of bad) {
    const { status, data } = await page.post("/api/settings", choices);
    assert.deepEqual([status, data.steps.find(({ result }) => result === "fault").step], [422, step]);
  }
  const after = await now();
  assert.deepEqual([after.startedMs, after.state, after.name], [startedMs, "play", "Den"]);
  assert.equal(readFileSync(choicesFile, "utf8"), saved);
});

test("a saved password is not sent to another server", async () => {
  const elsewhere = await page.post("/api/settings", {
    server: `127.0.0.2:${mpd.port}`,
    share: "smb://127.0.0.2/private",
  });
  const [upstream, share] = elsewhere.data.steps;
  assert.match(upstream.detail, /wants a password/);
  assert.match(share.detail, /access denied/);
});

test("the test tone plays left, then right, on a DAC not yet saved, and the music goes on", async () => {
  assert.deepEqual((await page.post("/api/tone", { dac: "spare" })).data, { format: "S32_LE:44100:2" });
  const samples = new Int32Array(new Uint8Array(spare.played()).buffer);
  const peak = (half, channel) =>
    samples
      .subarray((half * samples.length) / 2, ((half + 1) * samples.length) / 2)
      .reduce((most, sample, index) => (index % 2 === channel ? Math.max(most, sample / 2 ** 31) : most), 0)
      .toFixed(2);
  assert.deepEqual([peak(0, 0), peak(0, 1), peak(1, 0), peak(1, 1)], ["0.05", "0.00", "0.00", "0.05"]);
  assert.equal((await now()).state, "play");
});

test("the choices outlast a restart, and the doctor sees them", async (t) => {
  await page.stop();
  page = await startWithPage(fileScope, [dac.output()], { env: dac.env, home: page.home });
  assert.deepEqual([(await now()).name, (await now()).queueLength], ["Den", 1]);
  const { stdout } = await runMoonlet(t, ["doctor", page.configFile], { env: dac.env, home: page.home });
  assert.match(stdout, /with the page's choices[^]*^ok +song/m);
});

test("the page's process ends when nobody looks, and comes back", async () => {
  await page.post("/api/pause");
  await until(() => readFileSync(`/proc/${page.pid}/task/${page.pid}/children`, "utf8") === "");
  assert.equal((await now()).state, "pause");
});

test("status does without the choices, which only the player's user may read", async (t) => {
  process.seteuid("nobody");
  try {
    assert.throws(() => readSavedChoices(choicesFile), /may not read .*setup.json; run moonlet as the owner/);
  } finally {
    process.seteuid(0);
  }
  writeFileSync(choicesFile, "unreadable");
  const { stdout } = await runMoonlet(t, ["status", page.configFile], { home: page.home });
  assert.match(stdout, /^Paused: long.wav/);
});

test("choices from a newer version are refused, and kept", async (t) => {
  await page.stop();
  writeFileSync(choicesFile, '{"version":2}');
  const { status, stderr } = await runMoonlet(t, [page.configFile], { home: page.home });
  assert.match(stderr, /setup.json is from a newer moonlet/);
  assert.deepEqual([status, readFileSync(choicesFile, "utf8")], [1, '{"version":2}']);
});

test("a choice that clashes with mpd.conf is refused", async (t) => {
  const own = await startWithPage(t, [mpd.proxy(), 'playlists_on_server "yes"', nullOutput]);
  const { status, data } = await own.post("/api/settings", { server: "" });
  assert.equal(status, 422);
  assert.match(data.error, /playlists_on_server: there is no server/);
});

test("on the appliance, settings and updates go to root's helper", async (t) => {
  const requests = [];
  const unsigned = { error: "not signed", problem: { code: "update-not-genuine" } };
  mkdirSync("/run/moonlet-box");
  defer(t, () => rmSync("/run/moonlet-box", { recursive: true }));
  const helper = createServer({ allowHalfOpen: true }, async (socket) => {
    requests.push(await text(socket.iterator({ destroyOnReturn: false })));
    socket.end(JSON.stringify(requests.at(-1).endsWith("unsigned") ? unsigned : { restarts: "box" }));
  });
  await once(helper.listen("/run/moonlet-box/requests"), "listening");
  defer(t, () => helper.close());

  const box = await startWithPage(t, [nullOutput]);
  const { data } = await box.post("/api/settings", { name: "Living Room", dac: "pcm5102a" });
  assert.deepEqual(data, { restarts: "box", host: "living-room.local" });
  const install = (bundle) => box.ask("POST", "/api/update", { "content-type": "application/octet-stream" }, bundle);
  assert.deepEqual((await install("unsigned")).data, unsigned);
  assert.equal((await install("bundle")).status, 200);
  assert.deepEqual(requests, [
    '{"settings":{"name":"Living Room","dac":"pcm5102a"}}\n',
    '{"update":true}\nunsigned',
    '{"update":true}\nbundle',
  ]);
});

test("the local folder can be left for a share and chosen again, and a name is kept as typed", async (t) => {
  const own = await startWithPage(t, [`music_directory "${music}"`, dac.output()], { env: dac.env });
  const setup = async () => (await own.get("/api/setup")).data;
  assert.equal(
    (await own.post("/api/settings", { share: samba.url, max_volume: "60", volume: "software" })).status,
    200,
  );
  assert.deepEqual([(await setup()).localFolder, (await setup()).values.max_volume], [music, "60"]);
  assert.equal((await own.post("/api/settings", { share: "local", name: "100%house" })).status, 200);
  assert.deepEqual([(await setup()).values.share, (await setup()).values.name], ["", "100%house"]);
  await until(async () => (await (await own.connect()).values("file", "listall")).length === 1);
  for (const name of ["name", "admin_password"])
    assert.equal((await own.post("/api/settings", { [name]: " " })).status, 400);
  assert.equal((await own.post("/api/restart")).status, 204);
});

test("a setting that is edited in mpd.conf later goes before the page's choice, and the other choices stay", async (t) => {
  const first = await startWithPage(t, ['admin_password "old"', dac.output('max_volume "90"')], { env: dac.env });
  const choices = {
    name: "Den",
    share: samba.signedUrl("private"),
    volume: "software",
    max_volume: "80",
    admin_password: "chosen",
  };
  const cookie = cookieOf(await first.post("/api/sign-in", { password: "old" }));
  assert.equal((await first.post("/api/settings", choices, cookie)).status, 200);
  await first.stop();

  const edited = ['music_directory "smb://127.0.0.2/music"', dac.output('max_volume "40"')];
  const second = await startWithPage(t, edited, { env: dac.env, home: first.home });
  assert.equal((await second.get("/api/setup")).status, 401);
  const again = cookieOf(await second.post("/api/sign-in", { password: "chosen" }));
  const { values, hasPassword } = (await second.get("/api/setup", again)).data;
  assert.deepEqual(
    [values.name, values.volume, values.max_volume, values.share, hasPassword.share_password],
    ["Den", "software", "40", "smb://127.0.0.2/music", false],
  );
  assert.equal((await second.post("/api/settings", { max_volume: "60" }, again)).status, 200);
  assert.equal((await second.get("/api/setup", again)).data.values.max_volume, "60");
});

// A preference takes effect while the player goes on, and one that fails leaves all as it was.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { BOOT_FOLDER, REQUEST_SOCKET, RUN_FOLDER } from "#src/base/appliance-paths.js";
import { changeCardSettings, parseCardSettings } from "#src/preferences/moonlet-conf.js";
import { enginesOf, peakOf } from "../house/house.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { assertSameBytes } from "../rig/playing.js";
import { accepts } from "../rig/ports.js";
import { startSamba } from "../rig/samba.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWithPage } from "../setup/page.js";

const UPNP_PORT = 49_494;
const BYTES_A_SECOND = 176_400;
const music = scratchFolder(fileScope);
const song = writeSong(join(music, "long.wav"), noise({ seconds: 120 })).data;
writeSong(join(music, "next.wav"), noise({ seconds: 1, seed: 2 }));
const [mpd, samba] = await Promise.all([startMpd(fileScope, music), startSamba(fileScope, music)]);

/** A player that is playing the long song, with a second one queued. */
async function startPlaying(t, { settings = [], output = [], env, dac = virtualDac(t, { formats: "S16_LE" }) } = {}) {
  const config = [`music_directory "${music}"`, dac.output(...output), ...settings];
  const player = await startWithPage(t, config, { env: { ...dac.env, ...env } });
  const { client } = player;
  await client.untilStatus((status) => !status.updating_db);
  for (const command of [["add", "long.wav"], ["add", "next.wav"], ["play"]]) await client.send(...command);
  await dac.untilPlayed(BYTES_A_SECOND / 4);
  return {
    ...player,
    dac,
    async save(choices) {
      const { status, text } = await player.post("/api/settings", choices);
      assert.equal(status, 200, text);
    },
    async assertUnbroken() {
      await dac.untilPlayed(dac.playedBytes() + BYTES_A_SECOND / 4);
      const played = dac.played();
      assertSameBytes(played, song.subarray(0, played.length));
      assert.deepEqual([dac.count("start"), dac.count("close")], [1, 0]);
    },
  };
}

/** An environment in which shairport-sync is not installed. */
function withoutEngines(t) {
  const programs = scratchFolder(t);
  symlinkSync(process.execPath, join(programs, "node"));
  return { PATH: programs };
}

const hasCommand = async (client, name) => (await client.values("command", "commands")).includes(name);

test("a name, UPnP, AirPlay and rooms come and go while the song plays on and clients stay", async (t) => {
  const player = await startPlaying(t);
  const { client } = player;
  const description = async () => (await fetch(`http://127.0.0.1:${UPNP_PORT}/description`)).text();
  await player.save({ upnp_renderer: "yes", airplay: "yes", rooms: "yes" });
  assert.ok(await hasCommand(client, "rooms"));
  await until(() => enginesOf(player)["shairport-sync"], "AirPlay's engine");

  await player.save({ name: "Den" });
  assert.deepEqual(await client.values("room", "rooms"), ["Den"]);
  assert.match(await description(), /<friendlyName>Den</);
  assert.equal((await player.get("/api/now")).data.name, "Den");

  await player.save({ upnp_renderer: "no", airplay: "no", rooms: "no" });
  assert.deepEqual(
    [await hasCommand(client, "rooms"), await accepts(UPNP_PORT), enginesOf(player)],
    [false, false, {}],
  );
  await player.assertUnbroken();
});

test("a new server, and sharing with it, leave the song unbroken; a sharing that has ended stays ended", async (t) => {
  const player = await startPlaying(t);
  const { client } = player;
  const idling = (await player.connect()).send("idle", "database");
  await client.send("sticker", "set", "song", "long.wav", "rating", 8);
  await player.save({ server: `127.0.0.1:${mpd.port}` });
  assert.deepEqual(await idling, [["changed", "database"]]);
  await player.save({ share_ratings: "yes", share_playlists: "yes" });
  const onServer = (name) => mpd.client.values("sticker", "sticker", "find", "song", "", name);
  await until(async () => String(await onServer("rating")) === "rating=8", "the rating to reach the server");
  await client.send("save", "Shared");
  assert.deepEqual(await mpd.client.values("playlist", "listplaylists"), ["Shared"]);

  await player.save({ share_ratings: "no" });
  await client.send("sticker", "set", "song", "long.wav", "like", 2);
  await mpd.update();
  await player.assertUnbroken();
  assert.deepEqual(await onServer("like"), []);
});

test("a new share and a new DAC keep the queue and the place, and a command sent meanwhile is answered", async (t) => {
  const dac = virtualDac(t, { formats: "S16_LE" });
  const spare = virtualDac(t, { name: "spare", beside: dac, formats: "S16_LE" });
  const player = await startPlaying(t, { dac });
  const { client } = player;
  const queue = await client.exchange("playlistinfo");
  async function saveWhileAsking(choices) {
    let isSaved = false;
    const saving = player.save(choices).finally(() => {
      isSaved = true;
    });
    while (!isSaved) assert.equal((await client.status()).song, "0");
    await saving;
  }

  await saveWhileAsking({ share: samba.url, server: `127.0.0.1:${mpd.port}` });
  await until(() => dac.count("start") === 2, "the song to go on");
  await dac.untilPlayed(dac.playedBytes() + BYTES_A_SECOND / 4);
  assert.deepEqual(await client.values("storage", "listmounts"), [samba.url]);
  await saveWhileAsking({ dac: "spare" });
  await spare.untilPlayed(BYTES_A_SECOND / 4);
  assert.equal(await client.exchange("playlistinfo"), queue);

  const { offset } = dac.events().findLast(({ what }) => what === "start");
  const pieces = [dac.played().subarray(0, offset), dac.played().subarray(offset), spare.played()];
  let heardTo = 0;
  for (const piece of pieces) {
    const from = song.indexOf(piece);
    assert.ok(from >= 0 && Math.abs(from - heardTo) < BYTES_A_SECOND / 5, `${heardTo} goes on at ${from}`);
    heardTo = from + piece.length;
  }
});

test("a lower highest volume is heard at once and stays when the limit is raised; a new DAC is no louder", async (t) => {
  const dac = virtualDac(t, { formats: "S16_LE" });
  const spare = virtualDac(t, { name: "spare", beside: dac, formats: "S16_LE" });
  const player = await startPlaying(t, { dac, output: ['mixer_type "software"'] });
  const lastPeak = (device) => peakOf(device.played().subarray(-BYTES_A_SECOND / 10));
  await player.save({ max_volume: "20" });
  await until(() => lastPeak(dac) < 0.1, "the sound to be turned down");
  await player.save({ max_volume: "90" });
  assert.deepEqual([(await player.client.status()).volume, dac.count("start")], ["20", 1]);

  await player.save({ dac: "spare" });
  await spare.untilPlayed(BYTES_A_SECOND / 4);
  assert.ok(peakOf(spare.played()) < 0.1);
  await player.client.send("setvol", 100);
  assert.equal((await player.client.status()).volume, "90");
});

test("mute and the sleep timer pass to a new DAC", async (t) => {
  const dac = virtualDac(t, { formats: "S16_LE" });
  const spare = virtualDac(t, { name: "spare", beside: dac, formats: "S16_LE" });
  const player = await startPlaying(t, { dac });
  await player.client.send("mute", 1);
  await player.client.send("sleeptimer", 3600);
  await player.save({ dac: "spare" });
  await spare.untilPlayed(BYTES_A_SECOND / 4);
  const status = await player.client.status();
  assert.deepEqual([peakOf(spare.played()), status.mute, Number(status.sleep_timer) > 3000], [0, "1", true]);
});

test("the owner's word that a DAC's control works on DSD does not pass to the next DAC", async (t) => {
  const dac = virtualDac(t, { formats: "S16_LE" });
  virtualDac(t, { name: "spare", beside: dac, formats: "S16_LE" });
  const player = await startPlaying(t, { dac });
  const isVouchedFor = async () => (await player.get("/api/setup")).data.values.dsd_volume;
  await player.save({ dsd_volume: "yes" });
  assert.equal(await isVouchedFor(), "yes");
  await player.save({ dac: "spare" });
  assert.equal(await isVouchedFor(), "no");
});

test("an admin password holds at once for clients that are connected, and an old one ends", async (t) => {
  const player = await startPlaying(t);
  const { client } = player;
  await player.save({ admin_password: "first" });
  assert.equal(await hasCommand(client, "kill"), false);
  await client.send("password", "first");
  assert.equal(await hasCommand(client, "kill"), true);
  const { headers } = await player.post("/api/sign-in", { password: "first" });
  await player.post("/api/settings", { admin_password: "second" }, { cookie: headers["set-cookie"][0].split(";")[0] });
  assert.equal(await hasCommand(client, "kill"), false);
  await player.assertUnbroken();
});

test("a change that cannot be applied, or cannot be saved, is taken back whole", async (t) => {
  const player = await startPlaying(t, { env: withoutEngines(t) });
  const state = join(player.home, ".local/state/moonlet");
  async function assertRefused(choices, reason) {
    assert.match((await player.post("/api/settings", choices)).text, reason);
    assert.equal(await hasCommand(player.client, "rooms"), false);
    assert.notEqual((await player.get("/api/now")).data.name, "Lost");
  }
  await assertRefused({ name: "Lost", rooms: "yes", airplay: "yes" }, /shairport-sync cannot be found/);
  assert.equal(existsSync(join(state, "setup.json")), false);

  mkdirSync(join(state, "setup.json/in the way"), { recursive: true });
  await assertRefused({ name: "Lost", rooms: "yes" }, /directory/i);
  await player.assertUnbroken();
});

test("a feature that could not start does not stand in the way of other changes", async (t) => {
  const player = await startPlaying(t, { env: withoutEngines(t), settings: ['airplay "yes"'] });
  await player.logged(/airplay: shairport-sync cannot be found/);
  await player.save({ name: "Den" });
  assert.equal((await player.get("/api/now")).data.name, "Den");
});

test("on the card, the player takes what root has written, and has root write the old values back if it cannot", async (t) => {
  mkdirSync(RUN_FOLDER);
  defer(t, () => rmSync(RUN_FOLDER, { recursive: true }));
  execFileSync("mount", ["-t", "tmpfs", "tmpfs", "/boot"]);
  defer(t, () => execFileSync("umount", ["--lazy", "/boot"]));
  mkdirSync(BOOT_FOLDER);
  const cardFile = join(BOOT_FOLDER, "moonlet.conf");
  writeFileSync(cardFile, "name =\nairplay = no\n");
  // The real helper needs the card's boot loader. The boot test runs that one.
  const root = createServer({ allowHalfOpen: true }, async (socket) => {
    const request = JSON.parse(await text(socket.iterator({ destroyOnReturn: false })));
    writeFileSync(cardFile, changeCardSettings(readFileSync(cardFile, "utf8"), request.settings));
    const { name, airplay } = parseCardSettings(readFileSync(cardFile, "utf8")).settings;
    writeFileSync(player.configFile, `${config}zeroconf_name "${name}"\nairplay "${airplay ? "yes" : "no"}"\n`);
    socket.end("{}\n");
  });
  await once(root.listen(REQUEST_SOCKET), "listening");
  defer(t, () => root.close());
  const player = await startPlaying(t, { env: withoutEngines(t) });
  const config = readFileSync(player.configFile, "utf8");

  assert.deepEqual((await player.post("/api/settings", { name: "Den" })).data, { host: "den.local" });
  assert.match((await player.post("/api/settings", { name: "Lost", airplay: "yes" })).text, /shairport-sync/);
  assert.equal(readFileSync(cardFile, "utf8"), "name = Den\nairplay = no\n");
  assert.equal((await player.get("/api/now")).data.name, "Den");
  await player.assertUnbroken();
});

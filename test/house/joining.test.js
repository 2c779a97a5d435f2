import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, writeSong } from "../rig/fixtures.js";
import { betweenSilences, DSD_SILENCE, fromDop } from "../rig/dsd.js";
import { assertSameBytes } from "../rig/playing.js";
import { virtualMixer } from "../rig/mixer.js";
import { moonletCommand } from "../rig/moonlet.js";
import { accepts } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "../setup/browser.js";
import { enginesOf, startRoom, untilPlaying, writeMusic } from "./house.js";

const music = writeMusic(fileScope, { long: { seconds: 60 }, short: { seconds: 5 }, own: { seconds: 1 } });
const dsd = writeSong(join(music.folder, "dsd.dff"), dsdNoise({ seconds: 8 }));
const long = music.long.data;

async function rooms({ host, port }, ...words) {
  const env = { ...process.env, MPD_HOST: host.address, MPD_PORT: port };
  return (await promisify(execFile)(moonletCommand, ["rooms", ...words], { env })).stdout;
}

async function pair(t, here = {}, there = {}) {
  const lan = startLan(t);
  const both = await Promise.all([
    startRoom(t, lan, "Lounge", music.folder, here),
    startRoom(t, lan, "Kitchen", there.music ?? music.folder, there),
  ]);
  await both[0].idOf("Kitchen");
  return both;
}

test("moonlet rooms joins, lists and leaves", async (t) => {
  const [lounge, kitchen] = await pair(t);
  await lounge.play("long.flac");
  await kitchen.idOf("Lounge");
  assert.match(await rooms(kitchen, "join", "lounge"), /^Playing with Lounge\nKitchen +this room\nLounge\n$/);
  await untilPlaying(kitchen.dac, long);
  assert.match(await rooms(lounge), /Kitchen +in this room's group/);
  await rooms(kitchen, "leave");
  await until(async () => !(await lounge.outputOf("Kitchen")).isEnabled);
  await assert.rejects(rooms(kitchen, "join", "Cellar"), /no room is named "Cellar"/);
  await assert.rejects(rooms(kitchen, "join"), { code: 2 });
});

test("a room with a password needs it, each time", async (t) => {
  const locked = { settings: ['password "s3cret@read,add,control,admin"', 'default_permissions "read"'] };
  const [lounge, kitchen] = await pair(t, {}, locked);
  await assert.rejects(lounge.enable("Kitchen"), /"Kitchen" needs its password/);
  await assert.rejects(kitchen.client.send("follow", 1704, "Thief"), /permission/);
  await lounge.client.send("outputset", await lounge.idOf("Kitchen"), "password", "wrong");
  await assert.rejects(lounge.enable("Kitchen"), /refuses that password/);
  assert.deepEqual(enginesOf(lounge), {});
  await lounge.client.send("outputset", await lounge.idOf("Kitchen"), "password", "s3cret");
  await lounge.enable("Kitchen");
  assert.doesNotMatch((await lounge.client.exchange("outputs")) + lounge.output(), /s3cret/);
  await lounge.disable("Kitchen");
  await assert.rejects(lounge.enable("Kitchen"), /needs its password/);

  await lounge.client.send("add", "own.flac");
  await assert.rejects(rooms(lounge, "move", "Kitchen"), /needs its password/);
  await rooms(lounge, "move", "s3cret@Kitchen");
  assert.deepEqual(await kitchen.client.queue(), ["own.flac"]);
});

test("move hands over the queue, the modes and the place, and skips nothing", async (t) => {
  const [lounge, kitchen] = await pair(t);
  await kitchen.client.send("add", "own.flac");
  await lounge.client.send("consume", 1);
  await lounge.play("short.flac", "own.flac");
  await lounge.dac.untilPlayed(50_000);
  await rooms(lounge, "move", "Kitchen");
  assert.deepEqual(await kitchen.client.queue(), ["short.flac", "own.flac"]);
  assert.deepEqual([(await lounge.client.status()).state, (await kitchen.client.status()).consume], ["pause", "1"]);
  const [whole, there] = [Buffer.concat([music.short.data, music.own.data]), await kitchen.finished()];
  assert.ok(whole.subarray(-there.length).equals(there), "bit-perfect");
  assert.ok(lounge.dac.playedBytes() + there.length >= whole.length, "nothing is skipped");
});

test("DSD moves as DSD", async (t) => {
  const dop = { dac: { formats: "S32_LE" }, output: ['dop "yes"'] };
  const [lounge, kitchen] = await pair(t, dop, dop);
  await lounge.play("dsd.dff");
  await lounge.dac.untilPlayed(50_000);
  await rooms(lounge, "move", "Kitchen");
  const [there] = betweenSilences(fromDop(await kitchen.finished(), "S32_LE"));
  // DoP takes two frames at a time, so a start at an odd frame ends with one frame of silence.
  const from = dsd.data.indexOf(there.subarray(0, 64));
  assert.ok(from > 0 && there.length > 100_000);
  assertSameBytes(there, Buffer.concat([dsd.data.subarray(from), Buffer.alloc(from % 4, DSD_SILENCE)]));
});

test("music that the other room cannot play stays where it is", async (t) => {
  const partial = scratchFolder(t);
  for (const name of ["long.flac", "own.flac"]) symlinkSync(join(music.folder, name), join(partial, name));
  const [lounge, kitchen] = await pair(t, {}, { music: partial });
  await kitchen.client.send("add", "own.flac");
  await lounge.play("long.flac", "short.flac");
  await assert.rejects(rooms(lounge, "move", "Kitchen"), /stays here: "Kitchen": its library lacks "short.flac"/);
  await lounge.client.send("delete", 1);
  kitchen.dac.unplug();
  await assert.rejects(rooms(lounge, "move", "Kitchen"), /stays here: "Kitchen": .*dac/);
  assert.deepEqual([await kitchen.client.queue(), (await kitchen.client.status()).state], [["own.flac"], "stop"]);
  await untilPlaying(lounge.dac, long);
});

test("a room joins a Snapcast server that is not a moonlet's, at its own volume", async (t) => {
  const lan = startLan(t);
  const output = ['mixer_device "knob"', 'start_volume "30"'];
  let mixer;
  const room = await startRoom(t, lan, "Lounge", music.folder, {
    output,
    prepare: (dac) => {
      mixer = virtualMixer(t, dac, { stepDb: 0.5 });
    },
  });
  const source = `process:///usr/bin/ffmpeg?name=a&sampleformat=44100:16:2&params=-v quiet -i ${music.folder}/long.flac -f s16le -`;
  const server = startProcess(t, "snapserver", [
    "-c",
    "/dev/null",
    `--server.datadir=${scratchFolder(t)}`,
    `--stream.source=${source}`,
  ]);
  await server.until(() => accepts(1704));
  await rooms(room, "join", lan.address);
  await untilPlaying(room.dac, long);
  const asked = mixer.db();
  assert.ok(asked < -10 && mixer.loudestDb() === asked);

  // The card comes back at its top, having forgotten the level.
  mixer.powerOff();
  await room.client.untilStatus(({ volume }) => volume === undefined);
  await room.dac.untilClosed();
  mixer.powerOn();
  await untilPlaying(room.dac, long);
  const played = room.dac.played();
  for (const { from, to, db } of mixer.gains()) assert.ok(db <= asked || !played.subarray(from, to).some(Boolean));

  await room.client.send("stop");
  await until(() => !enginesOf(room).snapclient);
});

test("a missing engine gives the line that installs it", async (t) => {
  const bin = scratchFolder(t);
  for (const path of [process.execPath, "/usr/bin/nsenter", "/usr/bin/setpriv"])
    symlinkSync(path, join(bin, path.split("/").at(-1)));
  const [lounge] = await pair(t, { env: { PATH: bin }, settings: ['airplay "yes"'] });
  await assert.rejects(lounge.enable("Kitchen"), /sudo apt-get install snapserver snapclient/);
  await lounge.logged(/apt-get install shairport-sync/);
  const doctor = await promisify(execFile)(moonletCommand, ["doctor", lounge.configFile], {
    env: { PATH: bin, HOME: lounge.home },
  }).catch((error) => error);
  assert.match(doctor.stdout, /FAULT +rooms[^]*install snapserver snapclient[^]*FAULT +airplay/);
});

test("the page groups a locked room, sets its volume, and lets it go", async (t) => {
  const software = ['mixer_type "software"', 'start_volume "50"'];
  const [lounge, kitchen] = await pair(
    t,
    { output: software, settings: ['setup_page "yes"'] },
    { output: software, settings: ['password "s3cret@read,control"', 'default_permissions "read"'] },
  );
  await lounge.play("long.flac");
  const page = await openPhone(t);
  await page.goto(`http://${lounge.host.address}:6680/#playing`);
  await page.getByRole("checkbox", { name: /Kitchen/ }).tap();
  await page.getByLabel("Its password").fill("s3cret");
  await page.getByRole("button", { name: "Try again" }).tap();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await page.getByText("Not bit-perfect").waitFor();
  await page.getByRole("slider", { name: "Volume in Kitchen" }).press("ArrowLeft");
  await kitchen.client.untilStatus(({ volume, lent_to }) => volume === "49" && lent_to === "Lounge");
  await assertUsable(page);
  await page.getByRole("checkbox", { name: /Kitchen/ }).tap();
  await kitchen.client.untilStatus((status) => !status.lent_to);
});

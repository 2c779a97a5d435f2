// The replay gain mode reaches songs that do not come from the room's own queue.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import RendererClient from "upnp-mediarenderer-client";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { tone, writeSong } from "../rig/fixtures.js";
import { moonletCommand } from "../rig/moonlet.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWebDav } from "../rig/webdav.js";
import { peakOf, startRoom } from "./house.js";

const music = scratchFolder(fileScope);
for (const [name, gain] of [
  ["loud.flac", "-12 dB"],
  ["soft.flac", "-2 dB"],
]) {
  writeSong(join(music, name), tone({ seconds: 30, level: 1 }), { tags: { REPLAYGAIN_TRACK_GAIN: gain } });
}
const web = await startWebDav(fileScope, music);

async function assertPlaysAt(dac, db) {
  await dac.untilPlayed(40_000);
  const playedDb = 20 * Math.log10(peakOf(dac.played()));
  assert.ok(Math.abs(playedDb - db) < 0.1, `${playedDb} dB, and ${db} dB expected`);
}

async function renderer(t, options) {
  const lan = startLan(t);
  const room = await startRoom(t, lan, "Den", music, { ...options, settings: ['upnp_renderer "yes"'] });
  const description = `http://${room.host.address}:49494/description`;
  await until(() => fetch(description).catch(() => {}));
  const point = new RendererClient(description);
  const urlOf = (name) => `${web.url.replace("127.0.0.1", lan.address)}/${name}`;
  const cast = (name) => promisify(point.load).call(point, urlOf(name), { autoplay: true, contentType: "audio/flac" });
  return { ...room, cast };
}

test("a cast follows the mode that a client has set, before it or during it", async (t) => {
  const room = await renderer(t);
  await room.client.send("replay_gain_mode track");
  await room.cast("loud.flac");
  await assertPlaysAt(room.dac, -12);
  await room.client.send("replay_gain_mode off");
  await until(() => peakOf(room.dac.played()) > 0.99);
});

test("with replay gain by mixer, the queue gets its own gain back after a cast", async (t) => {
  const room = await renderer(t, { output: ['mixer_type "null"', 'replay_gain_handler "mixer"'] });
  const untilVolume = (percent) => room.client.untilStatus(({ volume }) => volume === percent);
  await room.client.send("replay_gain_mode track");
  await room.play("loud.flac");
  await untilVolume("25");
  await room.cast("soft.flac");
  await untilVolume("79");
  await room.client.send("play");
  await untilVolume("25");
});

test("music that moves to another room keeps its gain from the first frame, and a failed move changes no mode", async (t) => {
  const lan = startLan(t);
  const [lounge, kitchen] = await Promise.all(["Lounge", "Kitchen"].map((name) => startRoom(t, lan, name, music)));
  const env = { ...process.env, MPD_HOST: lounge.host.address, MPD_PORT: lounge.port };
  const move = () => lounge.host.start(t, [moonletCommand, "rooms", "move", "Kitchen"], { env }).exited;
  await lounge.idOf("Kitchen");
  await lounge.client.send("replay_gain_mode track");
  await lounge.play("loud.flac");

  kitchen.dac.unplug();
  assert.notEqual(await move(), 0);
  assert.match(await kitchen.client.exchange("replay_gain_status"), /: off/);
  kitchen.dac.plugIn();
  assert.equal(await move(), 0);
  await assertPlaysAt(kitchen.dac, -12);
});

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import RendererClient from "upnp-mediarenderer-client";
import { root } from "../../scripts/project.js";
import { startLan } from "../rig/avahi.js";
import { betweenSilences, fromDop } from "../rig/dsd.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, inContainer, noise, wav, writeSong } from "../rig/fixtures.js";
import { moonletCommand } from "../rig/moonlet.js";
import { assertSameBytes } from "../rig/playing.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWebDav } from "../rig/webdav.js";
import { peakOf, startRoom, untilPlaying, writeMusic } from "./house.js";

const high = { rate: 192_000, bits: 24 };
const music = writeMusic(fileScope, {
  own: { seconds: 60 },
  cast: { seconds: 60 },
  one: { seconds: 2, ...high },
  two: { seconds: 1, ...high },
});
const dsd = writeSong(join(music.folder, "dsd.dff"), dsdNoise({ seconds: 1 }));
const web = await startWebDav(fileScope, music.folder);

async function renderer(t, { settings = [], ...options } = {}) {
  const lan = startLan(t);
  const room = await startRoom(t, lan, "Den <&>", music.folder, {
    ...options,
    settings: ['upnp_renderer "yes"', ...settings],
  });
  const base = `http://${room.host.address}:49494`;
  await until(() => fetch(`${base}/description`).catch(() => {}));
  const point = new RendererClient(`${base}/description`);
  const call = (service, action, args = {}) =>
    promisify(point.callAction).call(point, service, action, { InstanceID: 0, ...args });
  const urlOf = (name) => `${web.url.replace("127.0.0.1", lan.address)}/${name}`;
  const cast = (name, metadata) =>
    promisify(point.load).call(point, urlOf(name), { autoplay: true, contentType: "audio/flac", metadata });
  return { ...room, lan, base, call, cast, urlOf, transport: (...words) => call("AVTransport", ...words) };
}

test("GUPnP finds the renderer, and two songs at 24/192 play gapless and bit-perfect", async (t) => {
  const room = await renderer(t, { dac: { formats: "S24_3LE" } });
  const phone = await room.lan.addHost(t, "phone");
  const script = join(root, "test/house/gupnp-control-point.py");
  const point = phone.start(t, ["/usr/bin/python3", script, "eth0", room.urlOf("one.flac"), room.urlOf("two.flac")]);
  await point.logged(/found: Den <&>/);
  await point.logged(/actions: .*GetPositionInfo .*SetNextAVTransportURI/);
  await point.logged(/"PLAYING".*<AVTransportURI val="[^"]*two.flac"[^]*"STOPPED"/);
  await room.dac.untilClosed();
  assertSameBytes(
    room.dac.played(),
    Buffer.concat([music.one, music.two].map((sound) => inContainer(sound, "S24_3LE"))),
  );
  assert.equal(room.dac.count("start"), 1);
  await room.host.start(t, [moonletCommand, "doctor", room.configFile]).logged(/ok +upnp/);
});

test("a cast leaves the user's queue at its place, and play takes the DAC back", async (t) => {
  const room = await renderer(t);
  await room.play("own.flac");
  await room.dac.untilPlayed(50_000);
  await room.cast("cast.flac", { title: "A <b> & c\nOK", creator: "Bjork", type: "audio" });
  await untilPlaying(room.dac, music.cast.data);
  const { Title, Artist } = Object.fromEntries(await room.client.send("currentsong"));
  assert.deepEqual([Title, Artist, await room.client.queue()], ["A <b> & c OK", "Bjork", ["own.flac"]]);
  assert.match(await room.client.exchange("outputs"), /path_bit_perfect=1/);

  await room.transport("Pause");
  await room.transport("Seek", { Unit: "REL_TIME", Target: "0:00:42" });
  const { RelTime, TrackDuration } = await room.transport("GetPositionInfo");
  assert.deepEqual([RelTime, TrackDuration], ["0:00:42", "0:01:00"]);
  await assert.rejects(room.transport("Seek", { Unit: "REL_TIME", Target: "9:00:00" }), { errorCode: "711" });
  await room.transport("Play", { Speed: 1 });
  await until(() => room.dac.played().includes(music.cast.data.subarray(42 * 176_400).subarray(0, 999)));

  const { elapsed } = await room.client.status();
  await room.client.send("play");
  await untilPlaying(room.dac, music.own.data);
  assert.ok(room.dac.played().includes(music.own.data.subarray(4 * Math.ceil(elapsed * 44_100 + 50)).subarray(0, 999)));
  assert.equal((await room.transport("GetTransportInfo")).CurrentTransportState, "STOPPED");
});

test("DSD is cast as DSD, and a song that is not there is an error", async (t) => {
  const room = await renderer(t, { dac: { formats: "S32_LE" }, output: ['dop "yes"'] });
  await room.cast("dsd.dff");
  await room.dac.untilPlayed(1);
  await room.dac.untilClosed();
  assertSameBytes(betweenSilences(fromDop(room.dac.played(), "S32_LE"))[0], dsd.data);
  await room.cast("missing.flac");
  await until(async () => (await room.transport("GetTransportInfo")).CurrentTransportStatus === "ERROR_OCCURRED");
  await room.client.untilStatus(({ lent_to }) => !lent_to);
});

test("a cast of a computer's sound stays music when the sender has to be called again", async (t) => {
  const room = await renderer(t, { dac: { formats: "S24_3LE", speed: 4 } });
  const sounds = [1, 2].map((seed) => noise({ bits: 24, seconds: 1, seed }));
  const unsent = sounds.map((sound) => wav(sound).fill(0xff, 4, 8).fill(0xff, 40, 44));
  const sender = createServer((_, response) =>
    response.write(unsent.shift(), () => (unsent.length > 0 ? response.socket.end() : response.end())),
  );
  defer(t, () => sender.close().closeAllConnections());
  await once(sender.listen(0, room.lan.address), "listening");
  const CurrentURI = `http://${room.lan.address}:${sender.address().port}/stream.wav`;
  await room.transport("SetAVTransportURI", { CurrentURI, CurrentURIMetaData: "" });
  await room.transport("Play", { Speed: 1 });
  await room.dac.untilPlayed(1);
  await room.dac.untilClosed();
  assertSameBytes(room.dac.played(), Buffer.concat(sounds.map(({ data }) => data)));
});

test("there is one volume, below its maximum", async (t) => {
  const room = await renderer(t, { output: ['mixer_type "software"', 'max_volume "60"'] });
  const control = (action, args) => room.call("RenderingControl", action, { Channel: "Master", ...args });
  await control("SetVolume", { DesiredVolume: 100 });
  assert.equal((await room.client.status()).volume, "60");
  await room.client.send("setvol", 25);
  await control("SetMute", { DesiredMute: 1 });
  assert.deepEqual([(await room.client.status()).volume, (await control("GetMute")).CurrentMute], ["25", "1"]);
  await control("SetMute", { DesiredMute: 0 });
  assert.equal((await control("GetVolume")).CurrentVolume, "25");
  await assert.rejects(control("SetVolume", { DesiredVolume: 101 }), { errorCode: "601" });
});

test("a cast on a DAC with no volume is muted, and is ended by the sleep timer", async (t) => {
  const room = await renderer(t, { dac: { formats: "S16_LE" } });
  const setMute = (DesiredMute) => room.call("RenderingControl", "SetMute", { Channel: "Master", DesiredMute });
  const lately = () => peakOf(room.dac.played().subarray(-8000));
  await setMute(1);
  await room.cast("cast.flac");
  await room.dac.untilPlayed(20_000);
  assert.equal(peakOf(room.dac.played()), 0);
  await setMute(0);
  await untilPlaying(room.dac, music.cast.data);
  const peak = lately();
  await room.client.send("sleeptimer", 2);
  await room.client.untilStatus(({ sleep_timer, lent_to }) => !sleep_timer && !lent_to);
  assert.ok(lately() < peak / 4);
});

test("only HTTP is played, events stay on the network, and permissions hold", async (t) => {
  const room = await renderer(t);
  for (const CurrentURI of [`file://${music.folder}/own.flac`, "own.flac", "alsa://dac", "nfs://nas/a.flac"])
    await assert.rejects(room.transport("SetAVTransportURI", { CurrentURI, CurrentURIMetaData: "" }), {
      errorCode: "716",
    });
  const statusOf = (method, headers) =>
    new Promise((resolve) =>
      request(`${room.base}/AVTransport/events`, { method, headers }, (reply) =>
        resolve(reply.resume().statusCode),
      ).end(),
    );
  const subscribe = (host) => statusOf("SUBSCRIBE", { NT: "upnp:event", CALLBACK: `<http://${host}:9/>` });
  assert.deepEqual(
    await Promise.all([room.lan.address, "10.78.0.1", "127.0.0.1", "nas.example"].map(subscribe)),
    [200, 412, 412, 412],
  );
  assert.equal(await statusOf("SUBSCRIBE", { SID: "uuid:unknown" }), 412);
  assert.equal(await statusOf("GET", { Host: "rebound.example" }), 403);

  const locked = await renderer(t, { settings: ['default_permissions "read"'] });
  await assert.rejects(locked.cast("cast.flac"), { errorCode: "606" });
  assert.equal((await locked.transport("GetTransportInfo")).CurrentTransportState, "NO_MEDIA_PRESENT");
});

// What control points rely on: the order of events and answers, the renderer's name, its types, and their DIDL-Lite.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { escapeXml, parseXml, textOf } from "#src/base/xml.js";
import { fileScope } from "../rig/file-scope.js";
import { picture } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { accepts } from "../rig/ports.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { untilPlaying, writeMusic } from "./house.js";

const BASE = "http://127.0.0.1:49494";
const ON = 'upnp_renderer "yes"';
const music = writeMusic(fileScope, { long: { seconds: 30 }, one: { seconds: 1 }, two: { seconds: 0.5 } });
const cover = picture({ bytes: 5000 });

async function serve(scope, onRequest) {
  const server = createServer(onRequest).listen(0, "127.0.0.1");
  await once(server, "listening");
  defer(scope, () => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const pages = {
  "/cover": cover,
  "/private": "not a picture",
  "/station": "[playlist]\nFile1=gone.flac\nFile2=alsa://\nFile3=servers.m3u\nFile4=file:///etc/passwd\n",
  "/servers.m3u": "one.flac\n",
  "/long.m3u": "one.flac\n".repeat(501),
  "/local.m3u": "alsa://\nnfs://127.0.0.1/a.flac\n",
};
const web = await serve(fileScope, ({ url }, response) => {
  if (url === "/raw") {
    response.setHeader("content-type", "audio/L16;rate=44100;channels=2");
    return response.end(Buffer.from(music.two.data).swap16());
  }
  const file = join(music.folder, url);
  const body = pages[url] ?? (existsSync(file) ? readFileSync(file) : undefined);
  response.writeHead(body ? 200 : 404).end(body);
});

const ask = (path, method = "GET", headers = {}, body = undefined) =>
  new Promise((resolve, reject) =>
    request(BASE + path, { method, headers, agent: false }, (reply) => resolve(text(reply)))
      .on("error", reject)
      .end(body),
  );

/** Gives a function that reads a field of the answer. */
async function call(action, args = {}, service = "AVTransport") {
  const fields = Object.entries(args).map(([name, value]) => `<${name}>${escapeXml(value)}</${name}>`);
  const body = `<Envelope><Body><${action}>${fields.join("")}</${action}></Body></Envelope>`;
  const answer = parseXml(await ask(`/${service}/control`, "POST", { soapaction: `"${service}#${action}"` }, body));
  if (textOf(answer, "errorCode"))
    throw new Error(`${textOf(answer, "errorCode")} ${textOf(answer, "errorDescription")}`);
  return (name) => textOf(answer, name);
}

const setUri = (path, didl = "") =>
  call("SetAVTransportURI", {
    CurrentURI: web + path,
    CurrentURIMetaData: `<DIDL-Lite><item>${didl}</item></DIDL-Lite>`,
  });
const subscribe = (url) => ask("/AVTransport/events", "SUBSCRIBE", { nt: "upnp:event", callback: `<${url}/>` });

async function renderer(t, settings = []) {
  const player = await playerWithDac(t, music.folder, { settings: [ON, ...settings] });
  await until(() => accepts(49_494));
  return player;
}

test("an action's event comes before its answer, and a subscriber that hangs stops nothing", async (t) => {
  const { dac } = await renderer(t);
  let state;
  let unanswered = 0;
  await subscribe(await serve(t, () => unanswered++));
  await subscribe(
    await serve(t, async (event, response) => {
      [, state] = /TransportState val="(\w+)"/.exec(textOf(parseXml(await text(event)), "LastChange"));
      response.end();
    }),
  );
  await setUri("/one.flac");
  assert.equal(state, "STOPPED");
  for (const [action, expected] of [
    ["Play", "PLAYING"],
    ["Pause", "PAUSED_PLAYBACK"],
    ["Play", "PLAYING"],
    ["Stop", "STOPPED"],
  ]) {
    await call(action);
    assert.equal(state, expected, `after ${action}`);
  }
  // As Home Assistant goes on.
  await setUri("/long.flac");
  if (state !== "PLAYING") await call("Play");
  await untilPlaying(dac, music.long.data);
  assert.ok(unanswered > 0 && unanswered < 6, "the answers did not wait for each event to time out");
});

test("each player keeps a UDN of its own, under any name, and never overwrites a newer file", async (t) => {
  async function run(name, options) {
    const player = await startMoonlet(t, [ON, `zeroconf_name "${name}"`, nullOutput], { port: 6600, ...options });
    const udn = textOf(parseXml(await until(() => ask("/description").catch(() => {}))), "UDN");
    assert.match(udn, /^uuid:[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
    await player.stop();
    return { udn, home: player.home };
  }
  const { udn, home } = await run("Den");
  assert.notEqual((await run("Den")).udn, udn);
  assert.equal((await run("Study", { home, port: 6601 })).udn, udn);

  const file = join(home, ".local/state/moonlet/upnp.json");
  assert.deepEqual(JSON.parse(readFileSync(file, "utf8")), { version: 1, udn });
  writeFileSync(file, '{"version":2}');
  await run("Study", { home });
  assert.equal(readFileSync(file, "utf8"), '{"version":2}');
  writeFileSync(file, '{"vers');
  assert.equal((await run("Study", { home })).udn, JSON.parse(readFileSync(file, "utf8")).udn);
  assert.equal(readFileSync(`${file}.damaged`, "utf8"), '{"vers');
});

test("GetProtocolInfo lists all that plays, and nothing that is disabled", async (t) => {
  const { client, dac } = await renderer(t, ['decoder {\n plugin "wavpack"\n enabled "no"\n}']);
  const sinks = (await call("GetProtocolInfo", {}, "ConnectionManager"))("Sink").split(",");
  const named = "x-scpls x-mpegurl m4a alac x-mpeg wave aif ape dsd".split(" ").map((type) => `audio/${type}`);
  const decoded = (await client.values("mime_type", "decoders")).filter((type) => !type.startsWith("video/"));
  for (const type of [...named, "application/flac", "audio/L16;rate=96000;channels=2", ...decoded])
    assert.ok(sinks.includes(`http-get:*:${type}:*`), type);
  assert.ok(sinks.includes("http-get:*:audio/L16;rate=44100;channels=2:DLNA.ORG_PN=LPCM"));
  assert.doesNotMatch(sinks.join(), /wavpack|video/);

  // A station whose first server is gone, and then raw samples.
  await assert.rejects(setUri("/local.m3u"), /716 The playlist has no HTTP URL/);
  await assert.rejects(setUri("/long.m3u"), /716 The playlist has more than 500 songs/);
  await setUri("/station", `<res protocolInfo="http-get:*:audio/x-scpls:*">${web}/station</res>`);
  await call("SetNextAVTransportURI", { NextURI: `${web}/raw`, NextURIMetaData: "" });
  assert.equal((await call("GetMediaInfo"))("CurrentURI"), `${web}/station`);
  await call("Play");
  await dac.untilPlayed(music.one.data.length + music.two.data.length);
  await dac.untilClosed();
  assertSameBytes(dac.played(), Buffer.concat([music.one.data, music.two.data]));
  assert.equal((await call("GetMediaInfo"))("CurrentURI"), `${web}/raw`);
});

test("DIDL's length and cover reach clients, if the cover is a picture", async (t) => {
  const { client } = await renderer(t);
  const didl = (art) =>
    `<upnp:albumArtURI>${art}</upnp:albumArtURI><res duration="0:00:09">${web}/other.mp3</res>
    <res duration="0:00:30.1/4">${web}/long.flac</res>`;
  await setUri("/long.flac", didl(`${web}/cover`));
  assert.equal((await call("GetMediaInfo"))("MediaDuration"), "0:00:30");
  await call("Play");
  assert.deepEqual(await client.values("duration", "currentsong"), ["30.250"]);
  const coverSize = async () => (await client.values("size", "albumart", `${web}/long.flac`, 0).catch(() => []))[0];
  assert.equal(await until(coverSize), String(cover.length));

  for (const art of [`${web}/private`, `${web}/gone`, `file://${music.folder}/one.flac`]) {
    await setUri("/long.flac", didl(art));
    assert.equal(await coverSize(), undefined, art);
  }
});

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { parseConfig, readWhole } from "#src/config/config.js";
import { readSettings } from "#src/settings.js";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, samplesOf, tone } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { accepts, nextPort } from "../rig/ports.js";
import { until } from "../rig/waiting.js";
import { decoded, output, playerWith, tuneIn, writeAlbum } from "./streaming.js";

const album = writeAlbum(fileScope);
const tones = writeAlbum(
  fileScope,
  [500, 2000].map((frequency) => tone({ frequency, seconds: 1 })),
);

/** Plays an album to one listener for each of these outputs. */
async function broadcast(t, music, blocks, request) {
  const ports = blocks.map(nextPort);
  const player = await playerWith(
    t,
    music,
    blocks.map((block, index) => output("httpd", `Radio ${index}`, { port: ports[index], ...block })),
  );
  const listeners = await Promise.all(ports.map((port) => tuneIn(t, port, request)));
  const played = await player.playThrough("Album");
  return {
    played,
    heads: listeners.map(({ head }) => head),
    streams: await Promise.all(listeners.map(({ whole }) => whole())),
  };
}

/** The frequency and the peak level of a tenth of a second of the left channel. */
function toneAt(data, rate, seconds) {
  const start = Math.round(seconds * rate);
  const left = Array.from({ length: rate / 10 }, (_, frame) => data.readInt16LE((start + frame) * 4));
  const rises = left.filter((sample, index) => left[index - 1] < 0 && sample >= 0).length;
  return { frequency: Math.round(rises / 10) * 100, level: Math.round(Math.max(...left) / 3277) / 10 };
}

test("lossless streams decode to the very samples that the DAC played", async (t) => {
  const blocks = [
    { encoder: "null" },
    { encoder: "wave" },
    { encoder: "flac", compression: 8 },
    { encoder: "flac", oggflac: "yes" },
  ];
  const { played, heads, streams } = await broadcast(t, album.music, blocks);
  assertSameBytes(played, album.data);
  assertSameBytes(streams[0], album.data);
  for (const stream of streams.slice(1)) assertSameBytes(decoded(stream), album.data);
  assert.deepEqual(
    heads.map((head) => /^Content-Type: (\S+)/m.exec(head)[1]),
    ["application/octet-stream", "audio/wav", "audio/flac", "audio/ogg"],
  );
});

test("24 bits stay 24 bits, and a later song is converted to the stream's format", async (t) => {
  const first = noise({ rate: 96_000, bits: 24, seconds: 0.5 });
  const { music } = writeAlbum(t, [first, tone({ seconds: 0.5 })]);
  for (const stream of (await broadcast(t, music, [{ encoder: "wave" }, { encoder: "flac" }])).streams) {
    const data = decoded(stream, "s24le");
    assertSameBytes(data.subarray(0, first.data.length), first.data);
    assert.equal(data.length, 2 * first.data.length);
    assert.ok(Math.max(...samplesOf({ bits: 24, data: data.subarray(-60_000) })) > 2 ** 21);
  }
});

test("lossy streams decode to the songs, and Ogg carries each song's tags", async (t) => {
  const blocks = [
    { encoder: "lame", bitrate: 128 },
    { encoder: "lame", quality: 2 },
    { encoder: "twolame", bitrate: 256 },
    { encoder: "opus", bitrate: 96_000, vbr: "no" },
    { encoder: "opus", bitrate: "max", opustags: "yes" },
    {},
  ];
  const { streams } = await broadcast(t, tones.music, blocks);
  streams.forEach((stream, index) => {
    const { encoder = "vorbis", opustags } = blocks[index];
    const rate = encoder === "opus" ? 48_000 : 44_100;
    const data = decoded(stream);
    assert.ok(Math.abs(data.length / 4 / rate - 2) < 0.1, `${encoder} has ${data.length} bytes`);
    assert.deepEqual(
      [toneAt(data, rate, 0.5), toneAt(data, rate, 1.5)],
      [500, 2000].map((frequency) => ({ frequency, level: 0.5 })),
      encoder,
    );
    assert.equal(/title=One[^]*title=\.\.\/Two/i.test(stream.toString()), encoder === "vorbis" || opustags === "yes");
  });
  for (const [index, kbps] of [
    [0, 128],
    [2, 256],
    [3, 96],
  ])
    assert.ok(Math.abs(streams[index].length / 250 / kbps - 1) < 0.07);
});

test("a listener who asks gets ICY titles between the sound", async (t) => {
  const block = { encoder: "null", genre: "Jazz", website: "http://a/" };
  const {
    heads: [head],
    streams: [stream],
  } = await broadcast(t, album.music, [block], { headers: "Icy-MetaData: 1\r\n" });
  assert.match(head, /icy-name: Radio 0\r\nicy-genre: Jazz\r\nicy-url: http:\/\/a\/\r\nicy-metaint: 8192/);
  const sound = [];
  const titles = [];
  for (let at = 0; at < stream.length; at += 8193 + (stream[at + 8192] ?? 0) * 16) {
    sound.push(stream.subarray(at, at + 8192));
    const text = stream.toString("utf8", at + 8193, at + 8193 + stream[at + 8192] * 16).replaceAll("\0", "");
    if (text) titles.push([sound.length, text]);
  }
  assertSameBytes(Buffer.concat(sound), album.data);
  const secondSongBlock = Math.ceil(album.sounds[0].data.length / 8192);
  assert.deepEqual(titles, [
    [1, "StreamTitle='Änne - One';"],
    [secondSongBlock, "StreamTitle='Änne - ../Two' ;';"],
  ]);
});

test("a late listener can decode, a pause is silence, and max_clients holds", async (t) => {
  const port = nextPort();
  const player = await playerWith(t, album.music, [
    output("httpd", "Radio", { port, encoder: "flac", max_clients: 2, dscp_class: "CS3" }),
  ]);
  assert.match((await tuneIn(t, port, { path: "/favicon.ico" })).head, /^HTTP\/1.1 404/);
  const early = await tuneIn(t, port);
  await player.client.send("repeat", 1);
  await player.play("Album");
  await until(() => early.body().length > 50_000);
  const late = await tuneIn(t, port);
  assert.match((await tuneIn(t, port)).head, /^HTTP\/1.1 503/);
  assert.match(execFileSync("ss", ["-tn", "--tos", `sport = :${port}`], { encoding: "utf8" }), /(tos|tclass):0x60/);

  await until(() => late.body().length > 50_000);
  await player.client.send("pause", 1);
  await until(() =>
    decoded(late.body())
      .subarray(-20_000)
      .every((byte) => byte === 0),
  );
  await player.client.send("stop");
  const data = decoded(await late.whole());
  assert.ok(Buffer.concat([album.data, album.data]).includes(data.subarray(0, 30_000)));
});

test("a listener who stalls is let go, and neither the DAC nor another listener notices", async (t) => {
  const { music, data } = writeAlbum(
    t,
    [1, 2].map((seed) => noise({ rate: 192_000, bits: 24, seconds: 6, seed })),
  );
  const port = nextPort();
  const settings = [output("httpd", "Radio", { port, encoder: "wave" })];
  const player = await playerWithDac(t, music, {
    dac: { speed: 2, formats: "S24_3LE" },
    settings,
    flags: ["--verbose"],
  });
  const [stalled, healthy] = [await tuneIn(t, port), await tuneIn(t, port)];
  stalled.socket.pause();
  assertSameBytes(await player.playThrough("Album"), data);
  assertSameBytes((await healthy.whole()).subarray(44), data);
  await player.logged(/too slow, and has been disconnected/);
});

test("wrong settings are refused with their line and a way out", () => {
  const refused = (type, settings, message) =>
    assert.throws(() => readWhole(parseConfig(output(type, "a", settings)), readSettings), message);
  refused("httpd", { encoder: "vorbiss" }, /:4: encoder: .*"vorbis"/);
  refused("httpd", { encoder: "lame", quality: 2, bitrate: 128 }, /either quality or bitrate/);
  refused("httpd", { dscp_class: "64" }, /CS3/);
  refused("recorder", {}, /needs a path/);
  refused("recorder", { format_path: "/a/[%title%" }, /has no "]"/);
  refused("shout", { host: "a", mount: "/a", password: "a", protocol: "icecast1" }, /nearest is "icecast2"/);
});

test("a stream is only where the player is bound, unless its block names an address", async (t) => {
  const { address } = startLan(t);
  const [httpd, snapcast, open] = [nextPort(), nextPort(), nextPort()];
  await playerWith(t, album.music, [
    'bind_to_address "127.0.0.1"',
    'bind_to_address "127.0.0.2"',
    output("httpd", "Radio", { port: httpd, encoder: "wave" }),
    output("snapcast", "Rooms", { port: snapcast, zeroconf: "no" }),
    output("httpd", "Open", { port: open, encoder: "wave", bind_to_address: "any" }),
  ]);
  for (const port of [httpd, snapcast, open]) {
    for (const host of ["127.0.0.1", "127.0.0.2"]) await until(() => accepts(port, host));
    assert.equal(await accepts(port, address), port === open);
  }
});

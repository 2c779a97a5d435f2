import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { ffmpeg, noise, samplesOf, tone, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

const [music, work] = [scratchFolder(fileScope), scratchFolder(fileScope)];
const LEVEL = 0.1;
writeSong(join(work, "tone.wav"), tone({ seconds: 3, level: LEVEL }));

function encoded(...options) {
  const path = join(work, `stream${options.join("")}`);
  ffmpeg(["-i", join(work, "tone.wav"), "-strict", "-2", ...options, path]);
  return readFileSync(path);
}

/** Each word carries 14 bits of the stream, with its sign extended. */
function in14Bits(stream) {
  const words = Buffer.alloc(Math.floor((stream.length * 8) / 14) * 2);
  const padded = Buffer.concat([stream, Buffer.alloc(4)]);
  for (let word = 0; word < words.length / 2; word++) {
    const bit = word * 14;
    words.writeInt16BE((padded.readInt32BE(bit >> 3) << (bit & 7)) >> 18, word * 2);
  }
  return words;
}

const asSound = (data) => ({ rate: 44_100, bits: 16, channels: 2, frames: data.length / 4, data });
const swapped = (data) => Buffer.from(data).swap16();
const full = encoded("-c", "dca", "-b:a", "1411200", "-f", "dts");
const narrow = in14Bits(encoded("-c", "dca", "-b:a", "1234800", "-f", "dts"));
const songs = {
  "16-bit.wav": full,
  "16-bit swapped.wav": swapped(full),
  "14-bit.wav": narrow,
  "14-bit swapped.wav": swapped(narrow),
  "14-bit swapped.flac": swapped(narrow),
  "after silence.flac": Buffer.concat([Buffer.alloc(400_000), swapped(narrow)]),
  "14-bit swapped.wv": swapped(narrow),
  "ac3.wav": encoded("-c", "ac3", "-f", "spdif"),
};
for (const [name, data] of Object.entries(songs)) writeSong(join(music, name), asSound(data));

/** Gives the length in seconds. */
function assertIsTheTone(data) {
  const left = [...samplesOf({ bits: 16, data })]
    .filter((_, index) => index % 2 === 0)
    .map((sample) => sample / 2 ** 15);
  const middle = left.slice(4410, 4410 + 22_050);
  const part = (wave) => middle.reduce((sum, sample, at) => sum + sample * wave((2 * Math.PI * at) / 44.1), 0);
  assert.ok(Math.abs((2 * Math.hypot(part(Math.sin), part(Math.cos))) / middle.length - LEVEL) < 0.01);
  assert.ok(left.every((sample) => Math.abs(sample) < 2 * LEVEL));
  return left.length / 44_100;
}

const options = { dac: { formats: "S16_LE", speed: 8 } };

for (const name of Object.keys(songs)) {
  test(`${name}, a compressed stream saved as samples, plays as music`, async (t) => {
    const { playThrough } = await playerWithDac(t, music, options);
    assert.ok(Math.abs(assertIsTheTone(await playThrough(name)) - 3) < 0.1);
  });
}

test("a DTS CD can be started in the middle", async (t) => {
  const { client, finished } = await playerWithDac(t, music, options);
  await client.send("add", "14-bit swapped.flac");
  await client.send("seek", 0, 2);
  assert.ok(Math.abs(assertIsTheTone(await finished()) - 1) < 0.1);
});

test("after more silence than is searched, music plays on and a compressed stream is kept from the speakers", async (t) => {
  const folder = scratchFolder(t);
  const silence = Buffer.alloc(33 * 176_400);
  const hidden = Buffer.concat([silence, noise({ seconds: 0.5 }).data]);
  writeSong(join(folder, "hidden.flac"), asSound(hidden));
  writeSong(join(folder, "late.flac"), asSound(Buffer.concat([silence, narrow])));
  const { client, playThrough } = await playerWithDac(t, folder, { dac: { formats: "S16_LE", speed: 40 } });
  assertSameBytes(await playThrough("hidden.flac", "late.flac"), Buffer.concat([hidden, silence]));
  assert.match((await client.status()).error, /would play as noise/);
});

test("a song with leading silence and a stray sync word is played as it is", async (t) => {
  const folder = scratchFolder(t);
  const data = Buffer.concat([Buffer.alloc(100_004), narrow.subarray(0, 8), noise({ seconds: 0.5 }).data]);
  writeSong(join(folder, "stray.flac"), asSound(data));
  assertSameBytes(await (await playerWithDac(t, folder, options)).playThrough("stray.flac"), data);
});

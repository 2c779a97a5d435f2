import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { builtPlugin } from "../rig/alsa-plugin.js";
import { pairsOf } from "../rig/client.js";
import { fileScope } from "../rig/file-scope.js";
import { cut, inContainer, noise, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

const music = scratchFolder(fileScope);
const song = (name, options, encoding) => writeSong(join(music, name), noise(options), encoding);

const album = [
  song("album/1.flac", { frames: 30_011, seed: 1 }),
  song("album/2.wav", { frames: 7, seed: 2 }),
  song("album/3.aiff", { frames: 41_113, seed: 3 }),
  song("album/4.m4a", { frames: 9_001, seed: 4 }, { codec: "alac" }),
  song("album/5.wv", { frames: 20_003, seed: 5 }),
];
const hiRes = ["flac", "wav", "aiff"].map((suffix, seed) =>
  song(`hi-res/${seed}.${suffix}`, { rate: 192_000, bits: 24, frames: 20_001, seed }),
);
const rates = [44_100, 96_000, 48_000, 352_800, 768_000];
const mixed = rates.map((rate, index) => song(`rates/${index}.wav`, { rate, bits: 24, seconds: 0.1, seed: index }));
const long = song("long.flac", { seconds: 8, seed: 9 });
const widest = song("32.wav", { bits: 32, seconds: 0.1 });
const joined = (sounds, format) => Buffer.concat(sounds.map((sound) => inContainer(sound, format)));

test("an album in five codecs plays without a gap, from a real-time thread", async (t) => {
  const { dac, playThrough } = await playerWithDac(t, music);
  assertSameBytes(await playThrough("album"), joined(album, "S16_LE"));
  assert.deepEqual(dac.formats(), ["S16_LE:44100:2"]);
  assert.deepEqual([dac.count("start"), dac.count("xrun"), dac.count("writer realtime")], [1, 0, 1]);
});

for (const format of ["S24_3LE", "S24_LE", "S32_LE"]) {
  test(`24/192 arrives unchanged at a DAC that takes it only as ${format}`, async (t) => {
    const { dac, playThrough } = await playerWithDac(t, music, { dac: { formats: `S16_LE ${format}` } });
    assertSameBytes(await playThrough("hi-res"), joined(hiRes, format));
    assert.deepEqual(dac.formats(), [`${format}:192000:2`]);
  });
}

test("16, 24 and 32 bits follow each other without a gap at a DAC with one container", async (t) => {
  const { dac, playThrough } = await playerWithDac(t, music, { dac: { formats: "S32_LE" } });
  const played = await playThrough("album/1.flac", "rates/0.wav", "32.wav", "album/1.flac");
  assertSameBytes(played, joined([album[0], mixed[0], widest, album[0]], "S32_LE"));
  assert.equal(dac.count("start"), 1);
});

test("the DAC follows each change of rate, after the last sample at the old one", async (t) => {
  const { dac, playThrough } = await playerWithDac(t, music, { dac: { formats: "S32_LE" } });
  assertSameBytes(await playThrough("rates"), joined(mixed, "S32_LE"));
  assert.deepEqual(
    dac.formats(),
    rates.map((rate) => `S32_LE:${rate}:2`),
  );
  assert.equal(dac.count("xrun"), 0);
});

test("a song whose format has changed since the scan plays in its own", async (t) => {
  const folder = scratchFolder(t);
  writeSong(join(folder, "song.flac"), noise());
  const { dac, playThrough } = await playerWithDac(t, folder, { dac: { formats: "S16_LE S32_LE" } });
  const sound = writeSong(join(folder, "song.flac"), noise({ rate: 96_000, bits: 24 }));
  assertSameBytes(await playThrough("song.flac"), inContainer(sound, "S32_LE"));
  assert.equal(dac.events().findLast(({ what }) => what.startsWith("format")).what, "format S32_LE:96000:2");
  assert.equal(dac.count("start"), 1);
});

test("a drain that ends as the kernel's does, without a word, is seen to end", async (t) => {
  const wrapper = ["env", `LD_PRELOAD=${builtPlugin("kernel-drain")}`];
  const { dac, playThrough } = await playerWithDac(t, music, { wrapper, dac: { formats: "S32_LE" } });
  assertSameBytes(await playThrough("rates/0.wav", "rates/1.wav"), joined(mixed.slice(0, 2), "S32_LE"));
  assert.equal(dac.count("close"), 2);
});

test("a seek goes on from the very sample", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music);
  await play("long.flac");
  await dac.untilPlayed(4000);
  const reply = await client.exchange("command_list_begin\nseekcur 7.5\nstatus\ncommand_list_end");
  assert.ok(Number(Object.fromEntries(pairsOf(reply)).elapsed) >= 7.5, reply);
  const played = await finished();
  const { offset } = dac.events().findLast(({ what }) => what === "start");
  assertSameBytes(played.subarray(0, offset), long.data.subarray(0, offset), "what precedes the seek");
  assertSameBytes(played.subarray(offset), cut(long, 330_750).data);
});

for (const [how, output] of [
  ["holds", []],
  ["releases", ['close_on_pause "yes"']],
]) {
  test(`a pause that ${how} the DAC neither drops nor repeats a sample`, async (t) => {
    const { dac, client, play, finished } = await playerWithDac(t, music, { output, dac: { speed: 4 } });
    await play("long.flac");
    await dac.untilPlayed(4000);
    await client.send("pause", 1);
    await (output.length > 0 ? dac.untilClosed() : dac.untilStill());
    const { state } = await client.untilStatus(
      ({ elapsed }) => Math.abs(elapsed - dac.playedBytes() / 4 / 44_100) < 0.002,
    );
    assert.equal(state, "pause");
    await client.send("pause", 0);
    assertSameBytes(await finished(), long.data);
  });
}

test("the current song is the one being heard, not the one being decoded", async (t) => {
  const { dac, client, play } = await playerWithDac(t, music);
  await play("album/1.flac", "long.flac");
  await client.untilStatus((status) => status.song === "1");
  await dac.untilPlayed(1);
  assert.ok(dac.playedBytes() >= album[0].data.length - 44_100 * 4 * 0.125, "no more than a period early");
});

test("a next song that is already in the ring can still be replaced, without a gap", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music);
  await client.send("add", "long.flac");
  await client.send("rangeid", 1, "0:2.5");
  await play("album/1.flac");
  await dac.untilPlayed(4000);
  await client.send("add", "album/3.aiff", 1);
  await client.send("delete", 2);
  assertSameBytes(await finished(), joined([cut(long, 0, 110_250), album[2]], "S16_LE"));
  assert.equal(dac.count("start"), 1);
});

test("a song that is added while the last one plays follows without a gap", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music);
  await client.send("add", "long.flac");
  await client.send("rangeid", 1, "6:");
  await play();
  await dac.untilPlayed(4000);
  await client.send("add", "album/2.wav");
  assertSameBytes(await finished(), joined([cut(long, 264_600), album[1]], "S16_LE"));
  assert.equal(dac.count("start"), 1);
});

test("buffer_time and period_time reach the device", async (t) => {
  const output = ['buffer_time "200000"', 'period_time "20000"'];
  const { dac, playThrough } = await playerWithDac(t, music, { output });
  assertSameBytes(await playThrough("album/1.flac"), album[0].data);
  assert.equal(dac.count("buffer 8820:882"), 1);
});

test("a device whose periods do not divide the usual buffer, as with JACK, gets the nearest that they do", async (t) => {
  const { dac, playThrough } = await playerWithDac(t, music, { dac: { formats: "S32_LE", periodStep: 2048 * 8 } });
  assertSameBytes(await playThrough("rates/2.wav"), joined([mixed[2]], "S32_LE"));
  assert.equal(dac.count("buffer 24576:6144"), 1);
});
